-- Moves scheduled jobs that are due into their queues, at most 200 for each queue in one call.
--
-- Input:
--   options.queues  the names of the queues
--   options.token   the value that this worker writes in a scheduler lock
--   options.lock    how many seconds a scheduler lock lasts
--
-- Returns the number of entries that were removed from the scheduled registries.
-- @include ../../../backends/rq/rules/job-rules.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/queueing.lua
-- @include ../../../backends/rq/lua/rate-limits.lua
-- @include ../../../backends/lua/prelude.lua

local handled, due = 0, expiredScores(now)
for _, queue in ipairs(options.queues) do
  -- Move jobs only if this worker can take the queue's scheduler lock, or already has it. RQ's own scheduler moves a
  -- job in several steps, so without the lock that scheduler and this worker could both enqueue the same job.
  local lock = KEY.schedulerLock .. queue
  if (redis.call('GET', lock) or options.token) == options.token then
    redis.call('SET', lock, options.token, 'EX', options.lock)
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', KEY.scheduled .. queue, due[1], due[2], 'LIMIT', 0, 200)) do
      local job = load_job(id, queue)
      if not job or can_enqueue(job.queue) then
        redis.call('ZREM', KEY.scheduled .. queue, id)
        if job then admit(job) end
        handled = handled + 1
      end
    end
  end
end
return handled
