-- Moves waiting jobs to the canceled registry, and asks the workers of running jobs to stop them.
-- Jobs: see batch.lua.
-- Results: canceled, cleared, sent; unheard, missing, unreadable, held WORKER, running, taken, due, moved STATUS, rerun.
local function stop(job, ref)
  if job.status == 'queued' then return 'taken' end
  if job.status ~= 'started' then return moved(job) end
  if ran_again(job, ref) then return 'rerun' end
  if not job.worker_name then return 'unheard' end
  local message = cjson.encode({ command = WORKER_ORDER.stopJob, job_id = job.id })
  return redis.call('PUBLISH', KEY.channel .. job.worker_name, message) > 0 and 'sent' or 'unheard'
end

local old_fleet
-- Before 1.15.1, a parent that finishes releases even those of its dependents that were canceled.
local function parents_would_run_it()
  if old_fleet == nil then
    old_fleet = false
    for _, worker in ipairs(registered_workers()) do
      if worker.record and isOlderThan(worker.record.version, '1.15.1') then old_fleet = true end
    end
  end
  return old_fleet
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
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end

  -- The queue of such a job may never have had one, and is known only while the job is in that set.
  if redis.pcall('ZREM', KEY.rqScheduler, job.id) == 1 or ref.shelf == KEY.rqScheduler then register_queue(job.queue) end
  if ref.state == 'deferred' and parents_would_run_it() then
    for _, id in ipairs(parents_of(job)) do redis.pcall('SREM', dependentsKey(id), job.id) end
  end
  redis.call('HSET', job.key, 'status', 'canceled')
  redis.call('ZADD', KEY.canceled .. job.queue, now, job.id)
  leave_rate_limit(job)
  return 'canceled'
end)
