-- Returns claims older than the visibility timeout to the pending list.
-- Options: timeout (ms). Jobs: see batch.lua.
-- Results: done, cleared; not_stuck, unreadable, moved STATUS.
-- @include ../../lua/batch.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../conventions.portable.ts ../keys.portable.ts ../rules.portable.ts
-- @include jobs.lua places.lua

refuse_when_full()
return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  local claim = job and { status = job.status, claimedAt = tonumber(job[TIMES.claimed]), enqueuedAt = tonumber(job[TIMES.enqueued]) }
  local decision = judgeClaim(claim or {}, now_ms, options.timeout)
  local goes_back = decision ~= 'left_behind'
  if decision == 'sound' or (goes_back and ran_again(job, ref)) then return 'not_stuck' end
  if not accepts(listKey(ref.queue, 'pending'), 'list') then return 'unreadable' end
  if not remove_entry(ref) then return moved(job) end
  if not goes_back then return 'cleared' end
  make_pending(job, false, TIMES.reclaimed, now_text)
  return 'done'
end)
