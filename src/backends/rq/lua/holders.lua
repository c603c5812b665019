-- Whether anyone is still running a job. Needs jobs.lua.
local WORKER_FIELDS = { 'state', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers = {}

-- The worker's fields and the ids that it holds, or false if it is dead.
local function load_worker(name)
  if workers[name] == nil then
    local worker = read_hash(KEY.worker .. name, WORKER_FIELDS)
    workers[name] = worker and not worker.death and (worker.state or worker.current_job) and worker or false
    if workers[name] then
      worker.holds = { [worker.current_job or ''] = true }
      -- RQ's main branch lists executions, and no longer writes current_job.
      for _, member in ipairs(redis.pcall('SMEMBERS', KEY.worker .. name .. SUFFIX.executions)) do
        worker.holds[member:match('^(.*):') or member] = true
      end
    end
  end
  return workers[name]
end

-- Only a worker that should be subscribed, and is seen not to be, counts as unreachable.
local function is_unreachable(name, worker)
  local version = (worker.version or '0.') .. '.'
  if not worker.state or version:find('^0%.') or version:find('^1%.[0-5]%D') then return false end
  return redis.pcall('PUBSUB', 'NUMSUB', KEY.channel .. name)[2] == 0
end

-- A heartbeat later than the job's failure shows that the worker lives, subscribed or not.
local function outlived_failure(worker, job)
  local score = redis.pcall('ZSCORE', KEY.failed .. job.queue, job.id)
  local expiry = type(score) == 'string' and tonumber(score)
  if not expiry or expiry < 0 or expiry == math.huge then return false end
  local failed_at = expiry - (tonumber(redis.call('HGET', job.key, 'failure_ttl')) or DEFAULTS.failureTtl)
  return (worker.last_heartbeat or '') > format_time((failed_at + 1) * 1000000)
end

local function holds(name, job)
  local worker = load_worker(name)
  return worker and worker.holds[job.id] and (not is_unreachable(name, worker) or outlived_failure(worker, job))
end

local holder_of
-- The name of the live worker that runs this job, if there is one.
local function live_holder(job)
  if job.worker_name then return holds(job.worker_name, job) and job.worker_name end
  if not job.predates_worker_name then return nil end
  -- Before 1.6 a job did not name its worker.
  if not holder_of then
    holder_of = {}
    for _, key in ipairs(redis.pcall('SMEMBERS', KEY.workers)) do
      local id = redis.pcall('HGET', key, 'current_job')
      if type(id) == 'string' then holder_of[id] = key:sub(#KEY.worker + 1) end
    end
  end
  local name = holder_of[job.id]
  return name and holds(name, job) and name
end

-- Whether the job has an unexpired lease, other than the one under `except`.
local function has_lease(job, except)
  local members = { job.id }
  for _, execution in ipairs(redis.pcall('ZRANGE', KEY.executions .. job.id, 0, -1)) do
    members[#members + 1] = job.id .. ':' .. execution
  end
  for _, member in ipairs(members) do
    local score = member ~= except and redis.pcall('ZSCORE', KEY.started .. job.queue, member)
    if type(score) == 'string' and (score == 'inf' or tonumber(score) > now) then return true end
  end
  return false
end

local planned_text = options.plannedAt and format_time(math.floor(options.plannedAt * 1000))

-- Someone else has enqueued it since the plan. A time in the future is only a producer's fast clock.
local function ran_again(job)
  return planned_text and job.enqueued_at and job.enqueued_at > planned_text and job.enqueued_at <= now_text
end
