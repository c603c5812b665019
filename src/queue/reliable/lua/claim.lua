-- Claims the next pending job. The redis.io guide pops the job and writes the claim in two steps. This script does both
-- steps atomically.
--
-- Input:
--   options.queue              the name of the queue
--   options.token              a value that identifies this claim
--
-- Result:
--   { id, attempts, payload }  the job that was claimed
--   {}                         no job is pending
--   'again'                    the script stopped after dropping many ids that have no job; call it again
-- @include ../../../backends/reliable/lua/jobs.lua
-- @include ../../../backends/reliable/conventions.portable.ts ../../../backends/reliable/keys.portable.ts
-- @include ../../../backends/lua/prelude.lua

local processing = listKey(options.queue, 'started')
for _ = 1, DROPS_PER_CALL do
  local id = redis.call('RPOPLPUSH', listKey(options.queue, 'pending'), processing)
  if not id then return {} end
  local job = load_job(id, options.queue)
  if job then
    local attempts = (tonumber(job.attempts) or 0) + 1
    redis.call('HSET', job.key, 'status', STATUS.started, TIMES.claimed, now_text, 'claim_token', options.token,
      'attempts', attempts)
    return { id, attempts, redis.call('HGET', job.key, 'payload') }
  end
  redis.call('LPOP', processing)
end
return 'again'
