-- Reading a job, and putting it in its queue. In every RQ script, after prelude.lua.

-- RQ's time format. Lua in Redis has no date library; this counts days in 400-year eras from March of year 0.
local function format_time(micros)
  local seconds = math.floor(micros / 1000000)
  local days = math.floor(seconds / 86400) + 719468
  local era, day = math.floor(days / 146097), days % 146097
  local year = math.floor((day - math.floor(day / 1460) + math.floor(day / 36524) - math.floor(day / 146096)) / 365)
  day = day - (365 * year + math.floor(year / 4) - math.floor(year / 100))
  local month = math.floor((5 * day + 2) / 153)
  return string.format('%04d-%02d-%02dT%02d:%02d:%02d.%06dZ',
    era * 400 + year + (month >= 10 and 1 or 0), (month + 2) % 12 + 1, day - math.floor((153 * month + 2) / 5) + 1,
    math.floor(seconds / 3600) % 24, math.floor(seconds / 60) % 60, seconds % 60, micros % 1000000)
end
local now_text = format_time(now_us)

-- The job, or nil and 'missing' or 'unreadable'. This runs for each job of a bulk action, so it is spelled out.
local function load_job(id, queue)
  local key = KEY.job .. id
  local values = redis.pcall('HMGET', key, 'status', 'origin', 'enqueued_at', 'worker_name', 'ttl')
  if values.err then return nil, 'unreadable' end
  local status, origin, worker = values[1] ~= '' and values[1], values[2] ~= '' and values[2], values[4]
  if not status and not origin then return nil, 'missing' end
  return { id = id, key = key, queue = origin or queue, status = status, enqueued_at = values[3], ttl = values[5],
    worker_name = worker ~= '' and worker, predates_worker_name = not worker }
end

local function dependency_keys(id)
  return KEY.job .. id .. SUFFIX.dependents, KEY.job .. ':' .. id .. SUFFIX.dependencies
end

local function parents_of(job)
  local _, key = dependency_keys(job.id)
  return redis.pcall('SMEMBERS', key)
end

-- Whether all that the job depends on has ended well enough. Like RQ, it passes over a parent that has gone.
local function parents_allow(job)
  for _, id in ipairs(parents_of(job)) do
    local status = redis.pcall('HGET', KEY.job .. id, 'status')
    local excused = status == 'failed' and redis.call('HGET', job.key, 'allow_dependency_failures') == '1'
    if status and status ~= 'finished' and not excused then return false end
  end
  return true
end

local function expire(key, ttl)
  if ttl and ttl > 0 then redis.call('EXPIRE', key, ttl) else redis.call('PERSIST', key) end
end

-- A job's dependency sets live as long as it does. A TTL of nil or below 1 keeps them for ever.
local function set_lifetime(job, ttl)
  expire(job.key, ttl)
  local dependents, dependencies = dependency_keys(job.id)
  if redis.call('EXISTS', dependents, dependencies) == 0 then return end
  expire(dependents, ttl)
  expire(dependencies, ttl)
end

local function can_enqueue(queue)
  return accepts(KEY.pending .. queue, 'list') and accepts(KEY.queues, 'set')
end

local registered = {}
local function register_queue(queue)
  registered[queue] = registered[queue] or redis.call('SADD', KEY.queues, KEY.pending .. queue)
end

-- Further arguments are more fields to set.
local function enqueue(job, at_front, ...)
  register_queue(job.queue)
  redis.call('HSET', job.key, 'status', 'queued', 'enqueued_at', now_text, ...)
  -- RQ leaves the failure's TTL in place, so its requeued jobs can expire while they wait.
  set_lifetime(job, tonumber(job.ttl))
  if at_front then
    redis.call('LPUSH', KEY.pending .. job.queue, job.id)
  else
    redis.call('RPUSH', KEY.pending .. job.queue, job.id)
  end
end

local function schedule(job, time)
  register_queue(job.queue)
  redis.call('HSET', job.key, 'status', 'scheduled')
  -- Its ttl is time in the queue, so the wait comes on top.
  local ttl = tonumber(job.ttl)
  set_lifetime(job, ttl and ttl > 0 and ttl + time - now or nil)
  redis.call('ZADD', KEY.scheduled .. job.queue, time, job.id)
end

local EMPTY_ZLIB = '\120\156\3\0\0\0\0\1'

-- Enqueues a job that has run before, as RQ's requeue does.
local function enqueue_afresh(job, at_front)
  -- Old releases cannot parse a blank time. They are the ones that write no worker_name.
  if not job.predates_worker_name then
    return enqueue(job, at_front, 'started_at', '', 'ended_at', '', 'exc_info', EMPTY_ZLIB)
  end
  redis.call('HDEL', job.key, 'started_at', 'ended_at', 'exc_info')
  enqueue(job, at_front)
end

local function wants_front(job)
  return redis.call('HGET', job.key, 'enqueue_at_front') == '1'
end

-- Gives a rate limit's free slot, if it has one, to the job that has waited longest.
local function fill_rate_limit(limit)
  local base = KEY.rateLimit .. limit
  if redis.call('ZCARD', base .. SUFFIX.allowed) >= (tonumber(redis.call('HGET', base, 'concurrency')) or 0) then return end
  for _, id in ipairs(redis.call('ZRANGE', base .. SUFFIX.rateLimited, 0, 99)) do
    local job = load_job(id, '')
    local waits = job and job.status == 'rate_limited'
    if waits and not can_enqueue(job.queue) then return end
    redis.call('ZREM', base .. SUFFIX.rateLimited, id)
    if waits then
      redis.call('ZADD', base .. SUFFIX.allowed, now, id)
      return enqueue(job, wants_front(job))
    end
  end
end

local function leave_rate_limit(job)
  local limit = redis.call('HGET', job.key, 'rate_limit_key')
  if not limit or limit == '' then return end
  redis.call('ZREM', KEY.rateLimit .. limit .. SUFFIX.rateLimited, job.id)
  if redis.call('ZREM', KEY.rateLimit .. limit .. SUFFIX.allowed, job.id) == 1 then fill_rate_limit(limit) end
end

-- Removes a job's hash and all that hangs on it, but not its entry in a list or registry.
local function erase(id)
  local key = KEY.job .. id
  local group = redis.pcall('HGET', key, 'group_id')
  if type(group) == 'string' and group ~= '' then redis.pcall('SREM', KEY.group .. group, id) end
  for _, execution in ipairs(redis.pcall('ZRANGE', KEY.executions .. id, 0, -1)) do
    redis.call('UNLINK', KEY.execution .. id .. ':' .. execution)
  end
  redis.call('UNLINK', key, KEY.results .. id, KEY.executions .. id, dependency_keys(id))
end
