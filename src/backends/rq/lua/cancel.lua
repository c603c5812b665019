-- Moves waiting jobs to the canceled registry, and asks the workers of running jobs to stop them.
-- Options: plannedAt. Jobs: see batch.lua.
-- Results: canceled, sent; unheard, missing, unreadable, held WORKER, running, taken, moved STATUS, rerun.
local function stop(job)
  if job.status == 'queued' then return 'taken' end
  if job.status ~= 'started' then return 'moved ' .. (job.status or '') end
  if ran_again(job) then return 'rerun' end
  if not job.worker_name then return 'unheard' end
  local message = cjson.encode({ command = 'stop-job', job_id = job.id })
  return redis.call('PUBLISH', KEY.channel .. job.worker_name, message) > 0 and 'sent' or 'unheard'
end

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if ref.state == 'started' then return stop(job) end
  -- A queued job that is in no list has most likely just been popped, and would run all the same.
  if ref.state == 'pending' and ref.shelf == '' then return 'taken' end
  if not accepts(KEY.canceled .. job.queue, 'zset') then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end

  redis.pcall('ZREM', KEY.rqScheduler, job.id)
  redis.call('HSET', job.key, 'status', 'canceled')
  redis.call('ZADD', KEY.canceled .. job.queue, now, job.id)
  leave_rate_limit(job)
  return 'canceled'
end)
