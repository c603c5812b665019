-- Moves waiting jobs to the canceled registry, and asks the workers of running jobs to stop them.
-- Jobs: see batch.lua.
-- Results: canceled, cleared, sent STATUS WORKER; unheard, missing, unreadable, held WORKER, ending WORKER,
-- running, taken, due, wait, moved STATUS, rerun.
local function stop(job, ref)
  if job.status == 'queued' then return 'taken' end
  if job.status ~= 'started' and not hold_on(job) then return moved(job) end
  if ran_again(job, ref) then return 'rerun' end
  if not job.worker_name then return 'unheard' end
  local message = cjson.encode({ command = WORKER_ORDER.stopJob, job_id = job.id })
  -- A node of a cluster counts only its own subscribers.
  local elsewhere = options.listeners and options.listeners[job.worker_name] ~= 0
  if redis.call('PUBLISH', KEY.channel .. job.worker_name, message) == 0 and not elsewhere then return 'unheard' end
  return 'sent ' .. (job.status or '') .. ' ' .. job.worker_name
end

-- RQ's maintenance would retry a job that has an expired lease, canceled or not.
local function drop_leases(job)
  for _, member in ipairs(otherLeases(job.id, executions_of(job.id))) do
    if score_in(KEY.started .. job.queue, member) then drop_lease(job.queue, job.id, member, job.worker_name) end
  end
end

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if ref.state == 'started' then return stop(job, ref) end
  -- A queued job that is in no list has most likely just been popped, and would run all the same.
  if ref.state == 'pending' and isUnlisted(ref) then return 'taken' end
  -- An id that was enqueued twice has a second entry, which a worker would still run.
  if ref.state == 'pending' and job.status == 'canceled' and remove_entry(ref) then return 'cleared' end
  if not accepts(KEY.canceled .. job.queue, 'zset') then return 'unreadable' end
  local has_run = not never_taken(job)
  local refusal = changed_since_plan(job, ref) or (has_run and is_taken(job) and 'taken') or take_out(job, ref)
  if refusal then return refusal end

  -- The queue of such a job may never have had one, and is known only while the job is in that set.
  if redis.pcall('ZREM', KEY.rqScheduler, job.id) == 1 or ref.shelf == KEY.rqScheduler then register_queue(job.queue) end
  if ref.state == 'deferred' then leave_parents(job) end
  if has_run then drop_leases(job) end
  redis.call('HSET', job.key, 'status', 'canceled')
  redis.call('ZADD', KEY.canceled .. job.queue, now, job.id)
  leave_rate_limit(job)
  return 'canceled'
end)
