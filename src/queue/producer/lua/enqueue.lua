-- Stores a new job, and queues or schedules it.
-- Options: id, queue, fields (name, value, ...), atFront, delay (s). ARGV[2]: data.
-- Results: created; exists, unreadable.
-- @include ../../../backends/rq/rules/conventions.portable.ts ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/queueing.lua
-- @include ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include ../../../model/job-state.portable.ts

local job = { id = options.id, key = KEY.job .. options.id, queue = options.queue }
if not can_enqueue_or_schedule(job.queue) then return 'unreadable' end

-- An id may be used again if its job has ended, or has neither a status nor a queue.
local old = load_job(job.id, job.queue)
if old then
  local state = stateOf(old.status)
  if isHistory(state) then
    redis.call('ZREM', KEY[state] .. old.queue, job.id)
  elseif old.status or unless_blank(redis.call('HGET', job.key, 'origin')) then
    return 'exists'
  end
  -- Jobs that wait for this id go on waiting for it, but the old job's parents must not release the new one.
  leave_parents(old)
  redis.call('UNLINK', job.key, KEY.results .. job.id, dependenciesKey(KEY, job.id))
end

redis.call('HSET', job.key, 'created_at', now_text, 'origin', job.queue, 'data', ARGV[2], unpack(options.fields))
if options.delay then schedule(job, math.ceil(now_us / 1000000 + options.delay)) else enqueue(job, options.atFront) end
return 'created'
