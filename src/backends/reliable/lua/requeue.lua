-- Puts failed or unlisted jobs back in the pending list, with all their attempts.
-- Options: atFront, behind (see front.lua). Jobs: see batch.lua.
-- Results: done; no_options, missing, unreadable, taken, moved STATUS, rerun.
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
