-- Returns claims older than the visibility timeout to the pending list.
-- Options: timeout (ms), plannedAt. Jobs: see batch.lua.
-- Results: requeued, cleared; not_stuck, unreadable, moved STATUS.
local function is_stale(job)
  if not options.timeout then return false end
  local claimed_at = tonumber(job.claimed_at_ms) or 0
  if claimed_at > 0 then return now_ms - claimed_at > options.timeout end
  return now_ms - (tonumber(job.enqueued_at_ms) or now_ms) > 2 * options.timeout
end

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  local unfinished = job and (job.status == STATUS.started or job.status == STATUS.pending)
  if unfinished and (ran_again(job) or not is_stale(job)) then return 'not_stuck' end
  if not accepts(list_key(ref.queue, 'pending'), 'list') then return 'unreadable' end
  if not remove_entry(ref) then return 'moved ' .. (job and job.status or '') end
  if not unfinished then return 'cleared' end
  make_pending(job, false, 'reclaimed_at_ms', now_text)
  return 'requeued'
end)
