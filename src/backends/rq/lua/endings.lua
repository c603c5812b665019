-- What follows a run that has ended: a retry, a failure, the release of dependents. Needs jobs.lua.

local function can_end(job)
  return can_enqueue(job.queue)
    and accepts(KEY.failed .. job.queue, 'zset')
    and accepts(KEY.scheduled .. job.queue, 'zset')
end

-- Further arguments are the entry's other fields.
local function add_result(job, kind, ttl, ...)
  local key = KEY.results .. job.id
  if not accepts(key, 'stream') then return end
  redis.call('XADD', key, 'MAXLEN', '~', DEFAULTS.keptResults, '*', 'type', kind, ...)
  expire(key, ttl)
end

-- Enqueues a job that has waited, by way of its rate limit if it has one.
local function admit(job)
  local limit = read_hash(job.key, { 'rate_limit_key', 'rate_limit_concurrency' })
  if not (limit.rate_limit_key and limit.rate_limit_concurrency) then return enqueue(job, wants_front(job)) end
  local base = KEY.rateLimit .. limit.rate_limit_key
  redis.call('SADD', KEY.rateLimits, limit.rate_limit_key)
  redis.call('HSET', base, 'concurrency', limit.rate_limit_concurrency)
  redis.call('HSET', job.key, 'status', 'rate_limited')
  redis.call('ZADD', base .. SUFFIX.rateLimited, now, job.id)
  fill_rate_limit(limit.rate_limit_key)
end

-- Call it once the job has its final status.
local function release_dependents(job)
  local dependents = dependency_keys(job.id)
  for _, id in ipairs(redis.pcall('SMEMBERS', dependents)) do
    local dependent = load_job(id, job.queue)
    if dependent and dependent.status == 'deferred' and can_enqueue(dependent.queue) and parents_allow(dependent) then
      redis.pcall('ZREM', KEY.deferred .. dependent.queue, id)
      redis.call('SREM', dependents, id)
      admit(dependent)
    end
  end
end

-- Returns 'retried' or 'scheduled'.
local function run_again(job, delay, at_front)
  if delay > 0 then
    schedule(job, math.floor(now_us / 1000000 + delay))
    leave_rate_limit(job)
    return 'scheduled'
  end
  enqueue(job, at_front)
  return 'retried'
end

-- Takes one of the job's retries. Returns nil if it has none.
local function retry(job)
  local plan = read_hash(job.key, { 'retries_left', 'retry_intervals', 'enqueue_at_front_on_retry' })
  local left = tonumber(plan.retries_left) or 0
  if left <= 0 then return nil end
  local readable, intervals = pcall(cjson.decode, plan.retry_intervals or '[]')
  if not readable or type(intervals) ~= 'table' then intervals = {} end
  redis.call('HSET', job.key, 'retries_left', left - 1)
  return run_again(job, tonumber(intervals[math.max(#intervals - left, 0) + 1]) or 0, plan.enqueue_at_front_on_retry == '1')
end

-- `traceback` is base64 of zlib. An `unlisted` job stays out of the failed registry.
local function fail(job, status, traceback, unlisted)
  local ttl = tonumber(redis.call('HGET', job.key, 'failure_ttl')) or DEFAULTS.failureTtl
  redis.call('HSET', job.key, 'status', status)
  release_dependents(job)
  leave_rate_limit(job)
  if ttl == 0 then
    erase(job.id)
    return 'failed'
  end
  add_result(job, RESULT_TYPE.failed, ttl, 'exc_string', traceback, 'worker_name', job.worker_name or '')
  set_lifetime(job, ttl)
  if not unlisted then redis.call('ZADD', KEY.failed .. job.queue, ttl < 0 and -1 or now + ttl, job.id) end
  return 'failed'
end
