-- Helpers that read a job of the reliable queue, and put the job in a list.
-- @include ../../lua/prelude.lua
-- @include ../conventions.portable.ts ../keys.portable.ts

local JOB_FIELDS = { 'status', 'attempts', 'claim_token', TIMES.enqueued, TIMES.claimed, ENDED_AT.failed, TIMES.reclaimed }
local now_text = string.format('%.0f', now_ms)

-- Returns the job. If there is no readable job, returns nil and the result code 'missing' or 'unreadable'.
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

-- Puts a job in the pending list. The claim token is cleared. If a worker had claimed the job, that worker can then no
-- longer complete the job. Further arguments are more field names and values to set.
local function make_pending(job, at_front, ...)
  redis.call('HSET', job.key, 'status', STATUS.pending, 'claim_token', '', TIMES.claimed, 0, ...)
  redis.call('PERSIST', job.key)
  push(job, at_front)
end

-- Publishes an event about a job. Events are optional, so the script goes on even if an ACL denies the channel.
local function announce(job, status)
  redis.pcall('PUBLISH', eventsChannel(job.queue), cjson.encode({ id = job.id, status = status }))
end

-- Moves a job to the list of `state`, which is 'finished' or 'failed'. Further arguments are more fields to set.
local function retire(job, state, ...)
  redis.call('HSET', job.key, 'status', STATUS[state], 'claim_token', '', ENDED_AT[state], now_text, ...)
  redis.call('EXPIRE', job.key, options.ttl or DEFAULTS.ttlSeconds)
  redis.call('LPUSH', listKey(job.queue, state), job.id)
  -- Only the application knows how long this list should be. So only rqtop's JavaScript library sets options.history,
  -- and an operator's action does not trim the list.
  if options.history then redis.call('LTRIM', listKey(job.queue, state), 0, options.history - 1) end
  announce(job, STATUS[state])
end
