-- Gives the demo a past, in one call. The demo would start too slowly with one command for each job.
--
-- Input:
--   options.ended    jobs that have just run, each as { id, began, ended, time }. Their times are moved back
--   options.waiting  new jobs for the back of options.queue, each as { id, call, description, enqueued }
-- @include ../../backends/lua/prelude.lua
-- @include ../../backends/rq/rules/keys.portable.ts
-- @include ../../backends/rq/lua/keys.lua

for _, job in ipairs(options.ended) do
  local key, results = KEY.job .. job.id, KEY.results .. job.id
  redis.call('HSET', key, 'created_at', job.began, 'enqueued_at', job.began, 'started_at', job.began, 'ended_at', job.ended)
  local status, queue = unpack(redis.call('HMGET', key, 'status', 'origin'))
  if status == 'failed' then
    -- A result has its time in its id, and the failed registry is ordered by time too.
    local fields = redis.call('XRANGE', results, '-', '+')[1][2]
    redis.call('UNLINK', results)
    redis.call('XADD', results, string.format('%.0f-0', job.time), unpack(fields))
    redis.call('ZINCRBY', KEY.failed .. queue, math.floor(job.time / 1000) - now, job.id)
  end
end

redis.call('SADD', KEY.queues, pendingKey(KEY, options.queue))
for _, job in ipairs(options.waiting) do
  redis.call('HSET', KEY.job .. job.id, 'status', 'queued', 'origin', options.queue, 'data', job.call, 'timeout', 180,
    'description', job.description, 'created_at', job.enqueued, 'enqueued_at', job.enqueued, 'worker_name', '')
  redis.call('RPUSH', pendingKey(KEY, options.queue), job.id)
end
