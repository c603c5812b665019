-- Helpers that check whether a worker is still running a job. A lease is a job's entry in the started registry. The
-- entry's score is the time when the lease expires.
-- @include ../../lua/lists.lua ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include ../rules/reclaim-rules.portable.ts ../rules/worker-rules.portable.ts
-- @include jobs.lua keys.lua workers.lua

-- Returns a member's score. Returns nil if the member is absent or the key is not a sorted set. This function does not
-- use pcall, because an ACL denial must not be mistaken for an absent member.
local function score_in(key, member)
  return accepts(key, 'zset') and tonumber(redis.call('ZSCORE', key, member)) or nil
end

local name_by_job
-- Returns the worker that last took this job, or nil if that worker is not known.
local function worker_of(job)
  if job.worker_name then return load_worker(job.worker_name) end
  name_by_job = name_by_job or workerNamesByJob(workers_in(KEY.workers))
  return name_by_job[job.id] and load_worker(name_by_job[job.id])
end

-- If a live worker may be running this job, returns 'certain' or 'likely', and the worker's name. Otherwise returns
-- nil.
local function worker_running(job)
  local worker = worker_of(job)
  if not (worker and mayBeRunning(worker, job.id, job.status)) then return nil end
  local run = read_hash(job.key, { 'started_at', 'ended_at', 'failure_ttl' })
  return runCertaintyOf(worker, {
    id = job.id,
    status = job.status,
    unended = isUnended(job.status, run.started_at, run.ended_at),
    failedAt = failureTimeOf(score_in(KEY.failed .. job.queue, job.id), tonumber(run.failure_ttl)),
  }), worker.name
end

local function lease_runs(job, member, score)
  local renewed_keys = {}
  if member ~= job.id then
    local key = KEY.execution .. member
    renewed_keys[1] = { heartbeat = tonumber(redis.pcall('HGET', key, 'last_heartbeat')), ttl = redis.call('PTTL', key) / 1000 }
  end
  local worker = worker_of(job)
  for _, id in ipairs(worker and worker.jobIds or {}) do
    if id == job.id then renewed_keys[#renewed_keys + 1] = worker.record end
  end
  local timeout = tonumber(redis.pcall('HGET', KEY.job .. job.id, 'timeout')) or DEFAULTS.timeout
  return leaseRuns({ score = score, timeout = timeout }, now, renewed_keys)
end

-- Returns whether the job has an unexpired entry in the started registry. The member `except` is ignored.
local function has_lease(job, except)
  for _, member in ipairs(otherLeases(job.id, executions_of(job.id), except)) do
    local score = score_in(KEY.started .. job.queue, member)
    if score and lease_runs(job, member, score) then return true end
  end
  return false
end

local function drop_lease(queue, id, member, worker_name)
  redis.call('ZREM', KEY.started .. queue, member)
  if member == id then return end
  redis.call('UNLINK', KEY.execution .. member)
  redis.pcall('ZREM', KEY.executions .. id, executionOf(member, id))
  if worker_name then redis.pcall('SREM', workerExecutionsKey(KEY, worker_name), member) end
end

-- Returns whether a worker has taken the job from its queue, whatever the job's status is.
local function is_taken(job)
  return has_lease(job) or list_contains(intermediateKey(KEY, job.queue), job.id)
end
