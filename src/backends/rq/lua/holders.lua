-- Whether anyone is still running a job.
local WORKER_FIELDS = { 'state', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers = {}

local function load_worker(name)
  if not workers[name] then
    local fields = read_hash(KEY.worker .. name, WORKER_FIELDS)
    local record = fields and next(fields) and fields or nil
    local ids = record and heldJobIds(record.current_job, redis.pcall('SMEMBERS', workerExecutionsKey(name)))
    workers[name] = { name = name, record = record, job_ids = ids or {} }
  end
  return workers[name]
end

local function absence_of(worker)
  if not worker.judged then
    worker.judged, worker.absence = true, absenceOf(worker.record, redis.pcall('PUBSUB', 'NUMSUB', KEY.channel .. worker.name)[2])
  end
  return worker.absence
end

local name_by_job
-- The worker that last took this job, if that is known.
local function worker_of(job)
  if not job.predates_worker_name then return job.worker_name and load_worker(job.worker_name) end
  -- Before 1.6 a job did not name its worker.
  if not name_by_job then
    name_by_job = {}
    for _, key in ipairs(redis.pcall('SMEMBERS', KEY.workers)) do
      local id = redis.pcall('HGET', key, 'current_job')
      if type(id) == 'string' then name_by_job[id] = key:sub(#KEY.worker + 1) end
    end
  end
  return name_by_job[job.id] and load_worker(name_by_job[job.id])
end

-- The name of the live worker that runs this job, if there is one. `is_absent` judges a worker, and is
-- spared for those that run nothing, since this is asked for each job of a bulk action.
local function live_holder(job, is_absent)
  local worker = worker_of(job)
  return worker and #worker.job_ids > 0 and isHeld(job.id, worker.job_ids, is_absent(worker, job)) and worker.name
end

-- Whether the job has a lease that still runs, other than the one under `except`.
local function has_lease(job, except)
  local members = { job.id }
  for _, execution in ipairs(executions_of(job.id)) do members[#members + 1] = executionMember(job.id, execution) end
  for _, member in ipairs(members) do
    local score = member ~= except and score_in(KEY.started .. job.queue, member)
    if score and not hasExpired(score, now) then return true end
  end
  return false
end

-- A worker has taken it from its queue, whatever its status says.
local function is_taken(job)
  return has_lease(job) or list_holds(intermediateKey(job.queue), job.id)
end
