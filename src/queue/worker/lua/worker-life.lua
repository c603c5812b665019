-- Registers a worker, records its heartbeat, or unregisters it.
--
-- Input, besides the options in presence.lua:
--   options.event      'birth', 'heartbeat' or 'death'
--   options.state      the worker's state, such as 'idle' or 'busy'
--   options.token      the value that this worker writes in a scheduler lock; 'death' releases this worker's locks
--   options.id         the id of the job that the worker is running, if any; the script delays the expiry of
--                      that job's entry in the started registry
--   options.startedAt  the `started_at` of that run
--
-- Result:
--   ok                 the event was recorded
--   name_taken         another worker is registered with this name
--   lost               the job has been taken from this worker
-- @include ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include presence.lua

if options.event == 'death' then
  redis.call('SREM', KEY.workers, worker_key)
  for _, queue in ipairs(options.queues) do
    redis.call('SREM', KEY.workersOf .. queue, worker_key)
    if redis.call('GET', KEY.schedulerLock .. queue) == options.token then redis.call('UNLINK', KEY.schedulerLock .. queue) end
  end
  redis.call('HSET', worker_key, 'death', now_text)
  redis.call('EXPIRE', worker_key, 60)
  return 'ok'
end

if options.event == 'birth' then
  if redis.call('EXISTS', worker_key) == 1 and redis.call('HEXISTS', worker_key, 'death') == 0 then return 'name_taken' end
  redis.call('UNLINK', worker_key)
end
heartbeat(options.state)
if not options.id then return 'ok' end

local job = own_run()
if not job then return 'lost' end
redis.call('HSET', worker_key, 'current_job', job.id)
redis.call('HSET', job.key, 'last_heartbeat', now_text)
redis.call('ZADD', KEY.started .. job.queue, now + options.lease, job.id)
return 'ok'
