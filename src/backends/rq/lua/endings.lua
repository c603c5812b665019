-- The steps that follow the end of a run: retrying the job, recording its result, and enqueuing its dependents.
-- @include ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include jobs.lua keys.lua lifetime.lua queueing.lua rate-limits.lua

local function can_end(job)
  return can_enqueue_or_schedule(job.queue) and accepts(KEY.failed .. job.queue, 'zset')
end

-- Enqueues the jobs that depend on `job` and no longer have to wait. Call this only after `job` has its final status.
local function release_dependents(job)
  local dependents = dependentsKey(KEY, job.id)
  for _, id in ipairs(redis.pcall('SMEMBERS', dependents)) do
    local dependent = load_job(id, job.queue)
    if dependent and dependent.status == 'deferred' and can_enqueue(dependent.queue) and parents_allow(dependent) then
      redis.pcall('ZREM', KEY.deferred .. dependent.queue, id)
      redis.call('SREM', dependents, id)
      leave_parents(dependent)
      admit(dependent)
    end
  end
end

-- If `delay` is above 0, schedules the job to run after `delay` seconds and returns 'scheduled'. Otherwise enqueues the
-- job now and returns 'retried'.
local function run_again(job, delay, at_front)
  if delay > 0 then
    schedule(job, math.floor(now_us / 1000000 + delay))
    leave_rate_limit(job)
    return 'scheduled'
  end
  enqueue(job, at_front)
  return 'retried'
end

-- Uses one of the job's retries to run the job again. Returns nil if the job has no retries left.
local function retry(job)
  local plan = read_hash(job.key, { 'retries_left', 'retry_intervals', 'enqueue_at_front_on_retry' })
  local readable, intervals = pcall(cjson.decode, plan.retry_intervals or '[]')
  local left = tonumber(plan.retries_left)
  local delay = retryDelay(left, readable and type(intervals) == 'table' and intervals or {})
  if not delay then return nil end
  redis.call('HSET', job.key, 'retries_left', left - 1)
  return run_again(job, delay, plan.enqueue_at_front_on_retry == '1')
end

-- Sets a job's final status, and adds an entry to the job's results stream. The arguments after `ttl` are the field
-- names and values of that entry. If `ttl` is 0, the function deletes the job instead and returns false.
local function conclude(job, status, ttl, ...)
  redis.call('HSET', job.key, 'status', status)
  release_dependents(job)
  leave_rate_limit(job)
  if ttl == 0 then
    erase(job.id)
    return false
  end
  local results = KEY.results .. job.id
  if accepts(results, 'stream') then
    redis.call('XADD', results, 'MAXLEN', '~', DEFAULTS.keptResults, '*', 'worker_name', job.worker_name or '', ...)
    expire(results, ttl)
  end
  set_lifetime(job, ttl)
  return true
end

-- Records a successful run. `value` is the return value as base64-encoded JSON, or nil for Python's None.
local function finish(job, value)
  local ttl = number_field(job, 'result_ttl') or DEFAULTS.resultTtl
  if conclude(job, 'finished', ttl, 'type', RESULT_TYPE.successful, unpack(value and { 'return_value', value } or {})) then
    redis.call('ZADD', KEY.finished .. job.queue, ttl < 0 and '+inf' or now + ttl, job.id)
  end
  return 'finished'
end

-- Records a failed run. `traceback` is compressed with zlib and then base64-encoded. If `unlisted` is true, the job is
-- not added to the failed registry.
local function fail(job, status, traceback, unlisted)
  local ttl = number_field(job, 'failure_ttl') or DEFAULTS.failureTtl
  if conclude(job, status, ttl, 'type', RESULT_TYPE.failed, 'exc_string', traceback) and not unlisted then
    redis.call('ZADD', KEY.failed .. job.queue, ttl < 0 and -1 or now + ttl, job.id)
  end
  return 'failed'
end
