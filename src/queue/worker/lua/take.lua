-- Pops the next job and starts it in one atomic step, so that the job is not lost if the worker is killed.
--
-- The input is the options in presence.lua. The queues are tried in the order of options.queues.
--
-- Result:
--   { 'job', id, queue, started_at, timeout, data }  the job that was started
--   { 'suspended' }                                  workers are suspended
--   { 'empty' }                                      no job is pending
--   { 'again' }                                      the script dropped many ids that have no job; call it again
-- @include ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/lifetime.lua
-- @include ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include presence.lua

-- The previous call of this script may have started a job, and the script's reply may have been lost. Then the worker
-- never ran that job. Clear `current_job`, so that the job can be reclaimed when its entry in the started registry
-- expires.
redis.call('HDEL', worker_key, 'current_job')
if redis.call('EXISTS', KEY.suspended) == 1 then return { 'suspended' } end

local dropped = 0
for _, queue in ipairs(options.queues) do
  while accepts(KEY.started .. queue, 'zset') do
    local id = redis.call('LPOP', pendingKey(KEY, queue))
    if not id then break end
    local job = load_job(id, queue)
    local data = job and redis.call('HGET', job.key, 'data')
    if data then
      redis.call('HSET', job.key, 'status', 'started', 'origin', queue, 'started_at', now_text, 'last_heartbeat', now_text,
        'worker_name', options.name)
      set_lifetime(job, nil)
      -- The registry entry is the plain job id, without an execution id, because both RQ 1.x and 2.x can reclaim a job
      -- from such an entry.
      redis.call('ZADD', KEY.started .. queue, now + options.lease, id)
      heartbeat('busy')
      redis.call('HSET', worker_key, 'current_job', id)
      return { 'job', id, queue, now_text, redis.call('HGET', job.key, 'timeout') or '', data }
    end
    dropped = dropped + 1
    if dropped == DROPS_PER_CALL then return { 'again' } end
  end
end
return { 'empty' }
