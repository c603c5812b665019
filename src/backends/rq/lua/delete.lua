-- Deletes jobs that are not running, and clears entries that have no job behind them.
-- Jobs: see batch.lua.
-- Results: deleted, cleared; changed, held WORKER, ending WORKER, running, taken, due, wait, moved STATUS, rerun.
carry_on_when_full(KEY.job)

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if job then
    -- Such a job, saved and never enqueued say, has no place that it could have left.
    local placeless = isUnlisted(ref) and isUnknownStatus(job.status)
    local refusal = not placeless and changed_since_plan(job, ref)
    -- The entry goes and the job stays if it has moved on, or if this was one run of a job that repeats.
    local moved_on = refusal and refusal:find('^moved') and job.status ~= 'started'
    local repeats = not refusal and hasEnded(ref.state) and score_in(KEY.rqScheduler, job.id)
    if (moved_on or repeats) and not isUnlisted(ref) and remove_entry(ref) then return 'cleared' end
    refusal = refusal or (breaks_seal(job) and 'changed') or take_out(job, ref)
    if refusal then return refusal end
    if ref.state == 'deferred' then leave_parents(job) end
    leave_rate_limit(job)
  elseif isUnlisted(ref) then
    -- What a late heartbeat has left of a job.
    if defect ~= 'missing' or redis.call('EXISTS', KEY.job .. ref.id) == 0 then return 'moved gone' end
  elseif not remove_entry(ref) then
    return 'moved gone'
  end
  redis.pcall('ZREM', KEY.rqScheduler, ref.id)
  erase(ref.id)
  return 'deleted'
end)
