-- Completes or fails a claimed job, if the claim is still the current one.
-- Options: id, queue, token, succeeded, maxAttempts, ttl (s), history. ARGV[2]: the result, or the error.
-- Results: completed, retry, failed; lost, unreadable.
-- @include ../../../backends/reliable/lua/jobs.lua
-- @include ../../../backends/reliable/conventions.portable.ts ../../../backends/reliable/keys.portable.ts
-- @include ../../../backends/lua/prelude.lua

local job = load_job(options.id, options.queue)
if not job or job.claim_token ~= options.token then return 'lost' end
for state in pairs(STATUS) do
  if not accepts(listKey(job.queue, state), 'list') then return 'unreadable' end
end
redis.call('LREM', listKey(job.queue, 'started'), 1, job.id)

if options.succeeded then
  retire(job, 'finished', 'result', ARGV[2])
  return 'completed'
end
if (tonumber(job.attempts) or 0) < options.maxAttempts then
  make_pending(job, false, 'last_error', ARGV[2], ENDED_AT.failed, now_text)
  announce(job, 'retry')
  return 'retry'
end
retire(job, 'failed', 'last_error', ARGV[2])
return 'failed'
