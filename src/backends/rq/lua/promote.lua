-- Moves due scheduled jobs into their queues.
-- Options: token, queues, lock (s). Returns the number of jobs moved.
local moved = 0
for _, queue in ipairs(options.queues) do
  -- RQ's own scheduler is not atomic, so only the holder of its lock may move jobs.
  local lock = KEY.schedulerLock .. queue
  if (redis.call('GET', lock) or options.token) == options.token and can_enqueue(queue) then
    redis.call('SET', lock, options.token, 'EX', options.lock)
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', KEY.scheduled .. queue, '-inf', now, 'LIMIT', 0, 200)) do
      redis.call('ZREM', KEY.scheduled .. queue, id)
      local job = load_job(id, queue)
      if job then admit(job) end
      moved = moved + 1
    end
  end
end
return moved
