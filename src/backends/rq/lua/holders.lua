-- Whether anyone is still running a job. Needs workers.lua.

-- Nil if it is not there, or the key is no sorted set. A denial must not pass for either, so this is no pcall.
local function score_in(key, member)
  return accepts(key, 'zset') and tonumber(redis.call('ZSCORE', key, member)) or nil
end

local name_by_job
-- The worker that last took this job, if that is known.
local function worker_of(job)
  if job.worker_name then return load_worker(job.worker_name) end
  name_by_job = name_by_job or workerNamesByJob(registered_workers())
  return name_by_job[job.id] and load_worker(name_by_job[job.id])
end

-- A heartbeat later than the job's failure shows that an unreachable worker lives.
local function is_absent(worker, job)
  local absence = absence_of(worker)
  if absence ~= 'unreachable' then return absence end
  local failed_at = failureTimeOf(score_in(KEY.failed .. job.queue, job.id), number_field(job, 'failure_ttl'))
  return not (failed_at and (worker.record.last_heartbeat or '') > format_time((failed_at + 1) * 1000000))
end

-- The name of the live worker that runs this job, if there is one. Most run nothing, and need no judging.
local function live_holder(job)
  local worker = worker_of(job)
  return worker and #worker.jobIds > 0 and isHeld(job.id, worker.jobIds, is_absent(worker, job)) and worker.name
end

-- Whether the job has a lease that still runs, other than the one under `except`.
local function has_lease(job, except)
  local scores = {}
  for _, member in ipairs(otherLeases(job.id, executions_of(job.id), except)) do
    scores[#scores + 1] = score_in(KEY.started .. job.queue, member)
  end
  return anyRuns(scores, now)
end

-- A worker has taken it from its queue, whatever its status says.
local function is_taken(job)
  return has_lease(job) or list_holds(intermediateKey(job.queue), job.id)
end
