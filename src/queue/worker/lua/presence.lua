-- Helpers that keep a worker's own record in Redis up to date.
--   options.name    the worker's name
--   options.queues  the names of the queues that the worker serves
--   options.about   more fields for the record, as name, value, name, value, ...
--   options.lease   how many seconds the record lasts without a heartbeat
-- @include ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua

local worker_key = workerKey(KEY, options.name)

-- Writes the whole record each time, so that the record is recreated if it has expired or Redis has been flushed.
local function heartbeat(state)
  redis.call('HSET', worker_key, 'state', state, 'last_heartbeat', now_text, unpack(options.about))
  if redis.call('HEXISTS', worker_key, 'birth') == 0 then redis.call('HSET', worker_key, 'birth', now_text) end
  redis.call('EXPIRE', worker_key, options.lease)
  redis.call('SADD', KEY.workers, worker_key)
  for _, queue in ipairs(options.queues) do redis.call('SADD', KEY.workersOf .. queue, worker_key) end
end

-- Loads the job whose id is options.id. Returns the job if it is still running on this worker, and the job's
-- `started_at` equals options.startedAt. Otherwise returns nil. If the job's status is no longer `started`, this
-- function also removes the job from the started registry.
local function own_run()
  local job = load_job(options.id, '')
  local current = job and job.status == 'started' and job.worker_name == options.name
  -- This worker writes only the job id to the started registry, with no execution id. RQ 2 does not remove such an
  -- entry when it cancels a running job. Remove the entry here, or RQ would later retry the job as abandoned.
  if job and job.status ~= 'started' then redis.pcall('ZREM', KEY.started .. job.queue, job.id) end
  return current and redis.call('HGET', job.key, 'started_at') == options.startedAt and job or nil
end
