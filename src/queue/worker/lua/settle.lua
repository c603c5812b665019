-- Records how a run ended.
-- Options: id, startedAt, seconds (worked), ending (finished, failed, stopped, retry), value and traceback
-- (encoded as in a result), unlisted, retry { max, intervals }.
-- Results: finished, failed, retried, scheduled; lost (the job has been taken from this worker), unreadable.
-- @include ../../../backends/rq/lua/endings.lua ../../../backends/rq/lua/jobs.lua ../../../backends/rq/lua/keys.lua
-- @include ../../../backends/rq/lua/times.lua
-- @include ../../../backends/lua/prelude.lua
-- @include presence.lua

local job = own_run()
redis.call('HDEL', worker_key, 'current_job')
heartbeat('idle')
if not job then return 'lost' end
if not can_end(job) or not accepts(KEY.finished .. job.queue, 'zset') then return 'unreadable' end

redis.call('ZREM', KEY.started .. job.queue, job.id)
redis.call('HSET', job.key, 'ended_at', now_text)
redis.call('HINCRBY', worker_key, options.ending == 'finished' and 'successful_job_count' or 'failed_job_count', 1)
redis.call('HINCRBYFLOAT', worker_key, 'total_working_time', options.seconds)

if options.ending == 'finished' then return finish(job, options.value) end
if options.ending == 'retry' then
  -- No "retried" result is written: RQ 1.x cannot read a stream that has one.
  local used = number_field(job, 'number_of_retries') or 0
  if used < options.retry.max then
    redis.call('HSET', job.key, 'number_of_retries', used + 1)
    return run_again(job, options.retry.intervals[math.min(used + 1, #options.retry.intervals)] or 0)
  end
end
return options.ending == 'failed' and retry(job)
  or fail(job, options.ending == 'stopped' and 'stopped' or 'failed', options.traceback, options.unlisted)
