-- Reading a job of the reliable queue, and putting it in a list.
-- @include ../../lua/prelude.lua
-- @include ../conventions.portable.ts ../keys.portable.ts

local JOB_FIELDS = { 'status', 'attempts', 'claim_token', TIMES.enqueued, TIMES.claimed, ENDED_AT.failed, TIMES.reclaimed }
local now_text = string.format('%.0f', now_ms)

-- The job, or nil and 'missing' or 'unreadable'.
local function load_job(id, queue)
  local key = jobKey(queue, id)
  local job = read_hash(key, JOB_FIELDS)
  if not job then return nil, 'unreadable' end
  if not isJob(job.status) then return nil, 'missing' end
  job.id, job.queue, job.key = id, queue, key
  return job
end

local function push(job, at_front)
  if at_front then
    redis.call('RPUSH', listKey(job.queue, 'pending'), job.id)
  else
    redis.call('LPUSH', listKey(job.queue, 'pending'), job.id)
  end
end

-- A blank token is what stops the old claim's worker from completing the job. Further arguments are more fields.
local function make_pending(job, at_front, ...)
  redis.call('HSET', job.key, 'status', STATUS.pending, 'claim_token', '', TIMES.claimed, 0, ...)
  redis.call('PERSIST', job.key)
  push(job, at_front)
end

-- An event is a courtesy, so an ACL that denies the channel does not undo the job's move.
local function announce(job, status)
  redis.pcall('PUBLISH', eventsChannel(job.queue), cjson.encode({ id = job.id, status = status }))
end

-- `state` is 'finished' or 'failed'. Further arguments are more fields.
local function retire(job, state, ...)
  redis.call('HSET', job.key, 'status', STATUS[state], 'claim_token', '', ENDED_AT[state], now_text, ...)
  redis.call('EXPIRE', job.key, options.ttl or DEFAULTS.ttlSeconds)
  redis.call('LPUSH', listKey(job.queue, state), job.id)
  -- Only the application knows how much history it keeps, so an operator's action trims nothing.
  if options.history then redis.call('LTRIM', listKey(job.queue, state), 0, options.history - 1) end
  announce(job, STATUS[state])
end
