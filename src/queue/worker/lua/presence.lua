-- A worker's own record. Options: name, queues, about (field, value, ...), lease (s).
-- @include ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua

local worker_key = workerKey(KEY, options.name)

-- Writes the whole record each time, so that one which has expired or been flushed comes back.
local function heartbeat(state)
  redis.call('HSET', worker_key, 'state', state, 'last_heartbeat', now_text, unpack(options.about))
  if redis.call('HEXISTS', worker_key, 'birth') == 0 then redis.call('HSET', worker_key, 'birth', now_text) end
  redis.call('EXPIRE', worker_key, options.lease)
  redis.call('SADD', KEY.workers, worker_key)
  for _, queue in ipairs(options.queues) do redis.call('SADD', KEY.workersOf .. queue, worker_key) end
end

-- The job, if this worker's run of it is still the current one. If nobody runs it, its lease goes.
local function own_run()
  local job = load_job(options.id, '')
  local current = job and job.status == 'started' and job.worker_name == options.name
  -- RQ 2 cancels a running job without removing a bare id, and would later retry it as abandoned.
  if job and job.status ~= 'started' then redis.pcall('ZREM', KEY.started .. job.queue, job.id) end
  return current and redis.call('HGET', job.key, 'started_at') == options.startedAt and job or nil
end
