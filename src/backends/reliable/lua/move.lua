-- Moves pending jobs to another queue, or to the front of their own queue. The hold action uses this script to move
-- jobs to a queue that no worker serves. The release action uses this script to move those jobs back.
--
-- Input:
--   options.destination  'own or chosen', 'held' or 'home' (see model/held.portable.ts)
--   options.to           the queue that the operator chose, if any
--   options.atFront      true to put the jobs at the front of the queue
--   options.behind       keeps the order of batches that go to the front (see ../../lua/front.lua)
--   ARGV[3]              the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                 the job was moved
--   there                the job is already in the destination queue
--   exists               the destination queue has another job with the same id
-- Other codes (see ../../lua/batch.lua): missing, unreadable, taken, moved, rerun, error.
-- @include ../../../model/held.portable.ts
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../keys.portable.ts
-- @include jobs.lua places.lua

refuse_when_full()
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  local queue = destinationOf(ref.queue, options.destination, options.to)
  local key = jobKey(queue, job.id)
  if queue == ref.queue and not options.atFront then return 'there' end
  if queue ~= ref.queue and redis.call('EXISTS', key) == 1 then return 'exists' end
  if not accepts(listKey(queue, 'pending'), 'list') then return 'unreadable' end
  local refusal = take_out(job, ref)
  if refusal then return refusal end

  -- A job's key contains the name of its queue, so the key must be renamed.
  if queue ~= ref.queue then redis.call('RENAME', job.key, key) end
  job.queue = queue
  push(job, options.atFront)
  note_front(listKey(queue, 'pending'))
  return 'done'
end)
keep_order(true)
return reply
