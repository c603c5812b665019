-- Deletes jobs that are not running, and clears entries that have no job behind them.
-- Options: plannedAt. Jobs: see batch.lua.
-- Results: deleted, cleared; held WORKER, running, taken, moved STATUS, rerun.

-- Once a script has written, Redis lets it go on when memory is full, which is when deleting matters most.
redis.call('UNLINK', KEY.job .. TOMBSTONE)

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if job then
    local refusal = changed_since_plan(job, ref)
    -- The job has moved on and left this entry behind. The entry goes; the job is not the one that was meant.
    local stale = refusal and refusal:find('^moved') and job.status ~= 'started' and ref.shelf ~= ''
    if stale and remove_entry(ref) then return 'cleared' end
    refusal = refusal or take_out(job, ref)
    if refusal then return refusal end
    leave_rate_limit(job)
  elseif ref.shelf == '' or not remove_entry(ref) then
    return 'moved gone'
  end
  redis.pcall('ZREM', KEY.rqScheduler, ref.id)
  erase(ref.id)
  return 'deleted'
end)
