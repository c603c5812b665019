-- Puts failed jobs, or jobs that are in no list, back in the pending list. Their count of attempts is reset to 0.
--
-- Input:
--   options.atFront  true to put the jobs at the front of the queue
--   options.behind   keeps the order of batches that go to the front (see ../../lua/front.lua)
--   ARGV[3]          the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done             the job was requeued
--   no_options       options.to or options.jobTimeout was given, and the reliable queue supports neither
-- Other codes (see ../../lua/batch.lua): missing, unreadable, taken, moved, rerun, error.
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../keys.portable.ts
-- @include jobs.lua places.lua

refuse_when_full()
local reply = each_job(function(ref)
  if options.to or options.jobTimeout then return 'no_options' end
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not accepts(listKey(job.queue, 'pending'), 'list') then return 'unreadable' end
  local refusal = take_out(job, ref)
  if refusal then return refusal end
  make_pending(job, options.atFront, 'attempts', 0)
  note_front(listKey(job.queue, 'pending'))
  return 'done'
end)
keep_order(true)
return reply
