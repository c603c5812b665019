-- Supports rate limits, a feature on RQ's main Git branch. A rate limit has a fixed number of slots, and a job needs a
-- slot to be enqueued. Each limit has a set of jobs that have a slot, and a set of jobs that are waiting for a slot.
-- @include ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts
-- @include jobs.lua keys.lua queueing.lua

local function wants_front(job)
  return number_field(job, 'enqueue_at_front') == 1
end

-- If the rate limit has a free slot, gives the slot to the job that has waited longest, and enqueues that job.
local function fill_rate_limit(limit)
  local concurrency = tonumber(redis.call('HGET', KEY.rateLimit .. limit, 'concurrency')) or 0
  if redis.call('ZCARD', slotsKey(KEY, limit)) >= concurrency then return end
  for _, id in ipairs(redis.call('ZRANGE', waitingLineKey(KEY, limit), 0, DROPS_PER_CALL - 1)) do
    local job = load_job(id, '')
    local waits = job and job.status == 'rate_limited'
    if waits and not can_enqueue(job.queue) then return end
    redis.call('ZREM', waitingLineKey(KEY, limit), id)
    if waits then
      redis.call('ZADD', slotsKey(KEY, limit), now, id)
      return enqueue(job, wants_front(job))
    end
  end
end

local function leave_rate_limit(job)
  local limit = unless_blank(redis.call('HGET', job.key, 'rate_limit_key'))
  if not limit then return end
  redis.call('ZREM', waitingLineKey(KEY, limit), job.id)
  if redis.call('ZREM', slotsKey(KEY, limit), job.id) == 1 then fill_rate_limit(limit) end
end

-- Enqueues a job that was deferred or scheduled. A job that has a rate limit first waits for a free slot.
local function admit(job)
  local fields = read_hash(job.key, { 'rate_limit_key', 'rate_limit_concurrency' })
  local limit = fields.rate_limit_key
  if not (limit and fields.rate_limit_concurrency) then return enqueue(job, wants_front(job)) end
  redis.call('SADD', KEY.rateLimits, limit)
  redis.call('HSET', KEY.rateLimit .. limit, 'concurrency', fields.rate_limit_concurrency)
  redis.call('HSET', job.key, 'status', 'rate_limited')
  redis.call('ZADD', waitingLineKey(KEY, limit), 'NX', now, job.id)
  fill_rate_limit(limit)
end
