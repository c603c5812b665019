-- Stores a new RQ job, and queues or schedules it.
--
-- Input:
--   options.id       the job's id
--   options.queue    the name of the queue
--   options.fields   more fields for the job's hash, as name, value, name, value, ...
--   options.atFront  true to put the job at the front of the queue
--   options.delay    if set, the job is scheduled to run after this many seconds
--   ARGV[2]          the job's `data` field
--
-- Result:
--   created          the job was stored
--   exists           a job with this id exists and has not ended
--   unreadable       a key of the queue has the wrong Redis type
-- @include ../../../backends/rq/rules/conventions.portable.ts ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/queueing.lua
-- @include ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include ../../../model/job-state.portable.ts

local job = { id = options.id, key = KEY.job .. options.id, queue = options.queue }
if not can_enqueue_or_schedule(job.queue) then return 'unreadable' end

-- An id may be used again if the old job has ended, or if the old job has neither a status nor a queue.
local old = load_job(job.id, job.queue)
if old then
  local state = stateOf(old.status)
  if isHistory(state) then
    redis.call('ZREM', KEY[state] .. old.queue, job.id)
  elseif old.status or unless_blank(redis.call('HGET', job.key, 'origin')) then
    return 'exists'
  end
  -- The new job replaces the old job. Any job that was waiting for the old job will now wait for the new job. The old
  -- job may itself have been waiting for other jobs, called its parents. Remove this id from each parent's set of
  -- dependents. Otherwise a parent would enqueue the new job when that parent finishes.
  leave_parents(old)
  redis.call('UNLINK', job.key, KEY.results .. job.id, dependenciesKey(KEY, job.id))
end

redis.call('HSET', job.key, 'created_at', now_text, 'origin', job.queue, 'data', ARGV[2], unpack(options.fields))
if options.delay then schedule(job, math.ceil(now_us / 1000000 + options.delay)) else enqueue(job, options.atFront) end
return 'created'
