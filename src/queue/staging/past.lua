-- Creates the demo's job history in one script call. With one Redis command for each job, the demo would start too
-- slowly.
--
-- Input:
--   options.ended    jobs that have just run, each as { id, began, ended, time }. The script replaces each job's
--                    real times with these earlier times
--   options.waiting  new jobs to append to the queue options.queue, each as { id, call, description, enqueued }
-- @include ../../backends/lua/prelude.lua
-- @include ../../backends/rq/rules/keys.portable.ts
-- @include ../../backends/rq/lua/keys.lua

for _, job in ipairs(options.ended) do
  local key, results = KEY.job .. job.id, KEY.results .. job.id
  local status, queue, worker = unpack(redis.call('HMGET', key, 'status', 'origin', 'worker_name'))
  -- The worker has exited, but its counters would still say that all these jobs ran a moment ago.
  redis.call('UNLINK', workerKey(KEY, worker))
  -- The demo's errors are raised at once, so a failed job gets no run time.
  local began = status == 'failed' and job.ended or job.began
  redis.call('HSET', key, 'created_at', began, 'enqueued_at', began, 'started_at', began, 'ended_at', job.ended)
  if status == 'failed' then
    -- The time of a result is part of its stream entry id, so the result is added again with a new id. The job's score
    -- in the failed registry also depends on the time, so the score is changed too.
    local fields = redis.call('XRANGE', results, '-', '+')[1][2]
    redis.call('UNLINK', results)
    redis.call('XADD', results, string.format('%.0f-0', job.time), unpack(fields))
    local expiry = redis.call('ZSCORE', KEY.failed .. queue, job.id) + math.floor(job.time / 1000) - now
    redis.call('ZADD', KEY.failed .. queue, expiry, job.id)
  end
end

redis.call('SADD', KEY.queues, pendingKey(KEY, options.queue))
for _, job in ipairs(options.waiting) do
  redis.call('HSET', KEY.job .. job.id, 'status', 'queued', 'origin', options.queue, 'data', job.call, 'timeout', 180,
    'description', job.description, 'created_at', job.enqueued, 'enqueued_at', job.enqueued, 'worker_name', '')
  redis.call('RPUSH', pendingKey(KEY, options.queue), job.id)
end
