-- Completes or fails a claimed job, if the caller's claim is still the job's current claim.
--
-- Input:
--   options.id           the job's id
--   options.queue        the name of the queue
--   options.token        the token that the job was claimed with
--   options.succeeded    true if the run succeeded
--   options.maxAttempts  how many times a job may be claimed before it fails permanently
--   options.ttl          how many seconds a completed or failed job is kept
--   options.history      how many ids the completed or failed list keeps
--   ARGV[2]              the result of the run, or its error
--
-- Result:
--   completed            the job was moved to the completed list
--   retry                the run failed, and the job went back to the pending list
--   failed               the run failed with no attempts left, and the job was moved to the failed list
--   lost                 the job no longer exists, or no longer has this claim
--   unreadable           a list of the queue has the wrong Redis type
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
