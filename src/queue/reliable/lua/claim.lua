-- Claims the next job. The guide pops and stamps in two steps; one script leaves no gap between them.
-- Options: queue, token. Returns { id, attempts, payload }, {} if none waits, or 'again' after dropping
-- many ids that have no job.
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
