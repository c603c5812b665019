-- Helpers that put a job in its queue or in the scheduled registry.
-- @include ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/keys.portable.ts
-- @include jobs.lua keys.lua lifetime.lua times.lua

-- can_enqueue() checks the Redis type of a queue's key, and then stores the key here under the queue's name. So an
-- action on many jobs builds and checks each key only once.
local open_queues = {}
local function can_enqueue(queue)
  open_queues[queue] = open_queues[queue] or (accepts(pendingKey(KEY, queue), 'list') and accepts(KEY.queues, 'set') and pendingKey(KEY, queue))
  return open_queues[queue]
end

local function can_enqueue_or_schedule(queue)
  return can_enqueue(queue) and accepts(KEY.scheduled .. queue, 'zset')
end

local registered = {}
local function register_queue(queue)
  registered[queue] = registered[queue] or redis.call('SADD', KEY.queues, pendingKey(KEY, queue))
end

local function push(job, at_front)
  register_queue(job.queue)
  local key = open_queues[job.queue] or pendingKey(KEY, job.queue)
  if at_front then redis.call('LPUSH', key, job.id) else redis.call('RPUSH', key, job.id) end
end

local DEPENDENTS_CHECKED = 1000

-- Cleans this job's set of dependents: removes each dependent that is no longer deferred. For example, job C depends on
-- jobs A and B. When B ends and RQ enqueues C, RQ leaves C in A's set of dependents. If A is then requeued, RQ would
-- run C a second time when A ends.
local function forget_released(job)
  local dependents = dependentsKey(KEY, job.id)
  local size = redis.pcall('SCARD', dependents)
  if type(size) ~= 'number' or size > DEPENDENTS_CHECKED then return end
  for _, id in ipairs(redis.pcall('SMEMBERS', dependents)) do
    local dependent = load_job(id, '')
    local state = dependent and stateOf(dependent.status)
    -- RQ cannot load a dependent job whose hash has no `data` field. If that dependent stayed in the set, the parent
    -- job (`job`) would fail after each successful run, when RQ tries to enqueue the parent's dependents.
    local is_broken = redis.pcall('HSTRLEN', KEY.job .. id, 'data') == 0 and redis.call('EXISTS', KEY.job .. id) == 1
    if is_broken or (state and state ~= 'deferred') then redis.pcall('SREM', dependents, id) end
  end
end

-- Sets the job's status to queued and pushes its id. Further arguments are more field names and values to set.
local function enqueue(job, at_front, ...)
  redis.call('HSET', job.key, 'status', 'queued', 'enqueued_at', now_text, ...)
  -- The TTL of the job's keys is reset to the job's `ttl`, or removed if the job has no `ttl`. RQ's own requeue does
  -- not reset the TTL. RQ keeps the TTL from `failure_ttl`, so the job can expire while it waits in its queue.
  if set_lifetime(job, tonumber(job.ttl)) then forget_released(job) end
  push(job, at_front)
end

local function schedule(job, time)
  register_queue(job.queue)
  redis.call('HSET', job.key, 'status', 'scheduled')
  -- A job's `ttl` should limit only the time that the job spends in its queue. For example, a job that has a `ttl` of
  -- 60 seconds and is due in 100 seconds gets a Redis TTL of 160 seconds.
  local ttl = tonumber(job.ttl)
  set_lifetime(job, ttl and ttl > 0 and ttl + time - now or nil)
  redis.call('ZADD', KEY.scheduled .. job.queue, time, job.id)
end

local EMPTY_ZLIB = '\120\156\3\0\0\0\0\1'

-- Enqueues a job that has run before, as RQ's requeue does.
local function enqueue_afresh(job, at_front)
  -- Old RQ releases cannot parse an empty timestamp, so this code deletes the time fields of a job from such a release,
  -- and does not set them to ''. Such a job has no `worker_name` field.
  if not job.predates_worker_name then
    return enqueue(job, at_front, 'started_at', '', 'ended_at', '', 'exc_info', EMPTY_ZLIB)
  end
  redis.call('HDEL', job.key, 'started_at', 'ended_at', 'exc_info')
  enqueue(job, at_front)
end
