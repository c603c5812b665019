-- Pops the next job and starts it, in one step, so that a killed worker cannot drop it.
-- Results: { 'job', id, queue, started_at, timeout, data }, { 'suspended' }, { 'empty' }, or { 'again' }
-- after dropping many ids that have no job.
-- @include ../../../backends/rq/rules/keys.portable.ts
-- @include ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua ../../../backends/rq/lua/lifetime.lua
-- @include ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include presence.lua

-- If the answer to the last call was lost, its job waits for its lease to expire, and is then reclaimed.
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
      -- The bare id is the form that both RQ 1.x and 2.x can reclaim.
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
