-- Enqueues jobs that are failed, canceled, scheduled, deferred or finished, and jobs that are in no list.
--
-- Input:
--   options.atFront     true to put the jobs at the front of the queue
--   options.behind      keeps the order of batches that go to the front (see ../../lua/front.lua)
--   options.to          the queue to use instead of each job's own queue
--   options.jobTimeout  a new timeout for the jobs, in seconds
--   options.force       true to skip the checks that return `popped`, `succeeded`, `untraced` and `check_results`
--   options.succeeded   maps a job id to whether the job's last run succeeded; sent after `check_results`
--   options.patient     true if the caller can wait for RQ to finish changing a job, and retry (see windows.lua)
--   ARGV[3]             the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done [REPEATS]      the job was enqueued; REPEATS is the `repeats_left` of a repeating job
--   deferred            the canceled job still has to wait for a parent, so it was deferred instead
--   no_queue            the job was saved but never given a queue, and options.to is not set
--   waiting WHERE       the job's id is already waiting to run; WHERE is a queue's name, or `Scheduled`
--   popped              the same id was enqueued again, and a worker has popped that id
--   succeeded           the job has already succeeded, so a requeue would run it twice
--   untraced            the job is in no list, and may have succeeded without leaving a result
--   check_results       some run of the job succeeded; the batch ends here, so that the caller can read the results
-- Other codes (see ../../lua/batch.lua and places.lua): missing, unreadable, taken, moved, rerun, error, running_on,
-- running, ending, due, wait.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/keys.portable.ts
-- @include entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua successes.lua

-- Makes a job wait for its parents again. If the job were queued now, it would run twice: once now, and once more after
-- its parents finish.
local function defer(job)
  redis.call('HSET', job.key, 'status', 'deferred')
  redis.call('ZADD', KEY.deferred .. job.queue, now, job.id)
  for _, id in ipairs(parents_of(job)) do redis.pcall('SADD', dependentsKey(KEY, id), job.id) end
  return 'deferred'
end

-- Returns whether the job's queue is unknown: the job has no `origin`, and is not in a list or registry of any queue.
local function has_no_queue(job, ref)
  return (isUnlisted(ref) or ref.listKey == KEY.rqScheduler) and not unless_blank(redis.call('HGET', job.key, 'origin'))
end

-- XLEN is used only for speed, so the script also works if an ACL denies XLEN. Redis 6 cannot check a permission in
-- advance, so on Redis 6 the script tries XLEN and stops using it after the first error.
local can_count = not redis.acl_check_cmd or redis.acl_check_cmd('XLEN', KEYS[1])

local has_finished_jobs = {}

local function is_in_finished(job)
  local queue = job.queue
  if has_finished_jobs[queue] == nil then has_finished_jobs[queue] = redis.call('TYPE', KEY.finished .. queue).ok == 'zset' end
  return has_finished_jobs[queue] and score_in(KEY.finished .. queue, job.id) ~= nil
end

-- Returns whether any run of this job is known to have succeeded.
local function succeeded_before(job)
  -- A worker before RQ 1.12 adds nothing to the results stream, so only the finished registry shows its success.
  if is_in_finished(job) then return true end
  local key = KEY.results .. job.id
  -- Reading results is slow, so this check avoids the read when it can. RQ records each failure either as a result or
  -- in `exc_info`. If a failed job has an empty `exc_info` and only one result, that result is the failure, not a
  -- success.
  local count = can_count and redis.pcall('XLEN', key)
  if count == 1 and job.status == 'failed' and redis.call('HSTRLEN', job.key, 'exc_info') == 0 then return false end
  can_count = type(count) == 'number'
  return has_success(redis.pcall('XREVRANGE', key, '+', '-', 'COUNT', DEFAULTS.keptResults))
end

-- Returns whether the job may have succeeded without leaving a record of the success. RQ deletes a job with
-- result_ttl=0 when the job succeeds. If RQ's maintenance is retrying the job at that moment, the maintenance saves the
-- job again. The saved job is in no list, and nothing shows that it succeeded.
local function may_have_left_no_trace(job)
  local fields = read_hash(job.key, { 'result_ttl', 'started_at' })
  return fields.result_ttl == '0' and fields.started_at ~= nil
end

-- Returns a result code if requeuing this job would make it run twice.
local function would_run_twice(job, ref)
  local waiting = other_waiting_place(job, ref)
  if waiting then return 'waiting ' .. (waiting.state == 'scheduled' and 'Scheduled' or waiting.queue) end
  if not options.force and isUnlisted(ref) and may_have_left_no_trace(job) then return 'untraced' end
  if not options.force and isUnlisted(ref) and is_already_done(job) then return 'succeeded' end
  if options.force or (ref.state ~= 'failed' and ref.state ~= 'canceled') then return nil end
  if other_run(job, ref) then return 'popped' end
  local succeeded = options.succeeded and options.succeeded[job.id]
  if succeeded == nil then return succeeded_before(job) and 'check_results' or nil end
  return succeeded and 'succeeded' or nil
end

refuse_when_full()
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not options.to and has_no_queue(job, ref) then return 'no_queue' end
  if ref.state == 'deferred' and job.status ~= 'deferred' then return moved(job) end
  local queue = options.to or job.queue
  local waits = ref.state == 'canceled' and not parents_allow(job)
  if not can_enqueue(queue) or (waits and not accepts(KEY.deferred .. queue, 'zset')) then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or would_run_twice(job, ref) or take_out(job, ref)
  if refusal then return refusal end
  leave_registries(job, ref)

  if options.to then redis.call('HSET', job.key, 'origin', queue) end
  if options.jobTimeout then redis.call('HSET', job.key, 'timeout', options.jobTimeout) end
  job.queue = queue
  if waits then return defer(job) end
  -- The job is removed from each parent's set of dependents. Otherwise RQ would enqueue the job a second time when a
  -- parent finishes.
  if ref.state == 'deferred' then leave_parents(job) end
  enqueue_afresh(job, options.atFront)
  note_front(open_queues[queue])
  return job.repeats_left and 'done ' .. job.repeats_left or 'done'
end)
keep_order(false)
return reply
