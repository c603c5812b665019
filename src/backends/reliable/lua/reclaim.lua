-- Moves a job back to the pending list if a worker claimed the job longer ago than the visibility timeout allows.
--
-- Input:
--   options.timeout  the visibility timeout, in milliseconds
--   options.fail     true to move claimed jobs to the failed list instead of the pending list
--   ARGV[3]          the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done             the job was moved to the pending list
--   failed           the job was moved to the failed list
--   cleared          the job has ended or was deleted, so only its id was removed from the processing list
--   not_stuck        the claim has not timed out, or the job has run again since it was selected
-- Other codes (see ../../lua/batch.lua): unreadable, moved, error.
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
  local fails = options.fail and decision == 'overdue'
  if not accepts(listKey(ref.queue, fails and 'failed' or 'pending'), 'list') then return 'unreadable' end
  if not remove_entry(ref) then return moved(job) end
  if not goes_back then return 'cleared' end
  if fails then
    retire(job, 'failed', 'last_error', 'Abandoned: its worker did not finish it in time')
    return 'failed'
  end
  make_pending(job, false, TIMES.reclaimed, now_text)
  return 'done'
end)
