-- Moves pending jobs to another queue, or to the front of their own. Hold and release are such moves.
-- Options: destination (see held.portable.ts), to, atFront, behind (see front.lua). Jobs: see batch.lua.
-- Results: done; there, exists, missing, unreadable, taken, moved STATUS, rerun.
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

  -- A job's key names its queue.
  if queue ~= ref.queue then redis.call('RENAME', job.key, key) end
  job.queue = queue
  push(job, options.atFront)
  note_front(listKey(queue, 'pending'))
  return 'done'
end)
keep_order(true)
return reply
