-- Reading workers' records, each once in a script.
local WORKER_FIELDS = { 'state', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers = {}

local function load_worker(name)
  if not workers[name] then
    local fields = read_hash(KEY.worker .. name, WORKER_FIELDS)
    local record = fields and (next(fields) or redis.call('EXISTS', KEY.worker .. name) == 1) and fields or nil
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

local function registered_workers()
  local all = {}
  for index, key in ipairs(redis.pcall('SMEMBERS', KEY.workers)) do all[index] = load_worker(key:sub(#KEY.worker + 1)) end
  return all
end
