-- Reading workers' records, each once in a script.
local WORKER_FIELDS = { 'state', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers = {}

local function load_worker(name)
  if not workers[name] then
    local fields = read_hash(KEY.worker .. name, WORKER_FIELDS)
    local record = fields and next(fields) and fields or nil
    local ids = record and heldJobIds(record.current_job, redis.pcall('SMEMBERS', workerExecutionsKey(name)))
    workers[name] = { name = name, record = record, jobIds = ids or {} }
  end
  return workers[name]
end

local function absence_of(worker)
  if not worker.judged then
    worker.judged, worker.absence = true, absenceOf(worker.record, redis.pcall('PUBSUB', 'NUMSUB', KEY.channel .. worker.name)[2])
  end
  return worker.absence
end

-- One field of each registered worker that has a record, by name. False where it is not set.
local function field_of_workers(field)
  local values = {}
  for _, key in ipairs(redis.pcall('SMEMBERS', KEY.workers)) do
    local value = redis.pcall('HGET', key, field)
    if type(value) == 'string' or (not value and redis.call('EXISTS', key) == 1) then values[key:sub(#KEY.worker + 1)] = value end
  end
  return values
end
