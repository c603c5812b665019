-- RQ reads in one step and writes in a later one. These tell when a job may be between two such steps.
-- Options: patient. While it is set, 'wait' leaves a job untouched, and the caller asks again.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/prelude.lua
-- @include ../rules/job-rules.portable.ts ../rules/keys.portable.ts ../rules/worker-rules.portable.ts
-- @include keys.lua running.lua workers.lua

-- The scheduler renews its lock for 60 s more than it then sleeps. Just below that, it is awake.
local AWAKE_MS = { least = 55000, most = 60020 }
-- The scheduler goes by its own clock, which may be this many seconds ahead.
local FAST_CLOCK = 900

-- A scheduler reads the ids that are due, and then enqueues them without looking again.
local function scheduler_window(ref)
  local own = ref.listKey ~= KEY.rqScheduler
  local lock = redis.call('PTTL', own and KEY.schedulerLock .. ref.queue or KEY.rqSchedulerLock)
  if lock == -2 or isUnlisted(ref) then return nil end
  local score = score_in(ref.listKey, ref.member)
  if hasExpired(score, now) then return 'due' end
  local awake = not own or (lock > AWAKE_MS.least and lock <= AWAKE_MS.most)
  if not (awake and hasExpired(score, now + FAST_CLOCK)) then return nil end
  -- RQ's scheduler is awake for a moment each second. If it stays awake, it has been paused in the middle of a step.
  return options.patient and 'wait' or (own and 'due' or nil)
end

local MAINTENANCE_MS = { lock = 899000, usual = 2000, longest = 60000 }

-- From 1.16 a worker lets go of the maintenance lock when it has done. Before, the lock only ages.
-- A dead worker stays in the set for a while, with no record to tell its release.
local function releases_lock(queue)
  local known = false
  for _, worker in ipairs(workers_in(KEY.workersOf .. queue)) do
    if worker.record and isOlderThan(worker.record.version, '1.16') then return false end
    known = known or worker.record ~= nil
  end
  return known
end

-- A worker's maintenance reads the expired leases, and then retries or fails their jobs without looking again.
local function maintenance_window(queue)
  local lock = redis.call('PTTL', KEY.maintenanceLock .. queue)
  local age = MAINTENANCE_MS.lock - lock
  if lock < 0 or age >= MAINTENANCE_MS.longest then return nil end
  if options.patient and age < MAINTENANCE_MS.usual then return 'wait' end
  return releases_lock(queue) and 'maintenance' or nil
end

-- A worker fails a job, and then judges its dependents by its status. Any other status would release them.
local function ending_window(job)
  local worker = job.status == 'failed' and job.worker_name and load_worker(job.worker_name)
  local record = worker and worker.record
  if not record or record.state ~= 'busy' or #record.jobIds > 0 or absenceOf(worker) then return nil end
  if redis.call('EXISTS', dependentsKey(KEY, job.id)) == 0 then return nil end
  return options.patient and 'wait' or 'ending ' .. worker.name
end
