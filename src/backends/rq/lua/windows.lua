-- Detects moments at which it is unsafe to change a job. RQ often reads a job in one step and writes the job in a later
-- step. If rqtop changed the job between those steps, RQ would overwrite the change, or the job would run twice.
-- While options.patient is true, these functions may return 'wait'. The job is then left unchanged, and the caller runs
-- the script again.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/prelude.lua
-- @include ../rules/job-rules.portable.ts ../rules/keys.portable.ts ../rules/worker-rules.portable.ts
-- @include keys.lua running.lua workers.lua

-- If the TTL of the scheduler's lock is in this range, RQ's scheduler is awake and working. Before the scheduler
-- sleeps, it sets that TTL to the sleep time plus 60 s. So the TTL is about 60 s when the scheduler wakes up.
local AWAKE_MS = { least = 55000, most = 60020 }
-- The scheduler uses its own clock to decide which jobs are due. That clock may be up to this many seconds ahead.
local FAST_CLOCK = 900

-- Returns a result code if the scheduler may be about to enqueue this job. A scheduler reads the ids that are due, and
-- then enqueues those jobs without checking them again.
local function scheduler_window(ref)
  local own = ref.listKey ~= KEY.rqScheduler
  local lock = redis.call('PTTL', own and KEY.schedulerLock .. ref.queue or KEY.rqSchedulerLock)
  if lock == -2 or isUnlisted(ref) then return nil end
  local score = score_in(ref.listKey, ref.member)
  if hasExpired(score, now) then return 'due' end
  local awake = not own or (lock > AWAKE_MS.least and lock <= AWAKE_MS.most)
  if not (awake and hasExpired(score, now + FAST_CLOCK)) then return nil end
  -- RQ's scheduler is normally awake for only a moment each second. If the scheduler still seems awake after the caller
  -- has waited, the scheduler's process was paused in the middle of a step. The scheduler may then still enqueue this
  -- job.
  return options.patient and 'wait' or (own and 'due' or nil)
end

local MAINTENANCE_MS = { lock = 899000, usual = 2000, longest = 60000 }

-- Returns whether this queue's workers release the maintenance lock after the maintenance. RQ 1.16 and later release
-- the lock, and earlier versions let the lock expire. A worker that has no hash in Redis is ignored, because its RQ
-- version is unknown. Such a worker is dead, but has not yet been removed from the set of workers.
local function releases_lock(queue)
  local known = false
  for _, worker in ipairs(workers_in(KEY.workersOf .. queue)) do
    if worker.record and isOlderThan(worker.record.version, '1.16') then return false end
    known = known or worker.record ~= nil
  end
  return known
end

-- Returns a result code if a worker may be running RQ's maintenance on this queue. The maintenance reads the expired
-- entries of the started registry, and then retries or fails their jobs without checking the jobs again.
local function maintenance_window(queue)
  local lock = redis.call('PTTL', KEY.maintenanceLock .. queue)
  local age = MAINTENANCE_MS.lock - lock
  if lock < 0 or age >= MAINTENANCE_MS.longest then return nil end
  if options.patient and age < MAINTENANCE_MS.usual then return 'wait' end
  return releases_lock(queue) and 'maintenance' or nil
end

-- Returns a result code if a worker has just marked this job as failed, and may not have handled the job's dependents
-- yet. The worker reads the job's status again to decide whether to enqueue the dependents. If rqtop changed the status
-- before that read, the worker would enqueue the dependents although the job failed.
local function ending_window(job)
  local worker = job.status == 'failed' and job.worker_name and load_worker(job.worker_name)
  local record = worker and worker.record
  if not record or record.state ~= 'busy' or #record.jobIds > 0 or absenceOf(worker) then return nil end
  if redis.call('EXISTS', dependentsKey(KEY, job.id)) == 0 then return nil end
  return options.patient and 'wait' or 'ending ' .. worker.name
end
