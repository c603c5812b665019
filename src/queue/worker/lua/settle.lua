-- Records how a run ended, and marks the worker as idle.
--
-- Input, besides the options in presence.lua:
--   options.id         the job's id
--   options.startedAt  the `started_at` of this run
--   options.seconds    how long the run took
--   options.ending     'finished', 'failed', 'stopped', or 'retry' if the job asked to run again
--   options.value      the return value, as base64-encoded JSON
--   options.traceback  the error text, compressed with zlib and base64-encoded
--   options.unlisted   true to keep a failed job out of the failed registry
--   options.retry      { max, intervals }, for the ending 'retry'
--
-- Result:
--   finished           the job was recorded as finished
--   failed             the job was recorded as failed or stopped
--   retried            the job was put back in its queue
--   scheduled          the job was scheduled to run again later
--   lost               the job has been taken from this worker, so its run was not recorded
--   unreadable         a key of the queue has the wrong Redis type, so the run was not recorded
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
  -- No result of the type "retried" is written, because RQ 1.x cannot read a results stream that contains that type.
  local used = number_field(job, 'number_of_retries') or 0
  if used < options.retry.max then
    redis.call('HSET', job.key, 'number_of_retries', used + 1)
    return run_again(job, options.retry.intervals[math.min(used + 1, #options.retry.intervals)] or 0)
  end
end
return options.ending == 'failed' and retry(job)
  or fail(job, options.ending == 'stopped' and 'stopped' or 'failed', options.traceback, options.unlisted)
