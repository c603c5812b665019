-- Reading workers, each once in a script, as worker-rules.portable.ts takes them.
-- Options: seenAlive (the names of workers that the caller has seen at work although they do not listen),
-- and on a cluster, listeners (by name, on all its nodes: for those that do not listen, or have no record).
-- @include ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts ../rules/worker-rules.portable.ts
-- @include keys.lua times.lua

local WORKER_FIELDS = { 'state', 'birth', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers, seen_alive = {}, {}
for _, name in ipairs(options.seenAlive or {}) do seen_alive[name] = true end

-- A run that lost its link as it ended stays in its worker's set, beside the one that came after.
local function live_executions(name)
  local members, live = redis.pcall('SMEMBERS', workerExecutionsKey(KEY, name)), {}
  for _, member in ipairs(members) do
    if #members == 1 or redis.call('EXISTS', KEY.execution .. member) == 1 then live[#live + 1] = member end
  end
  return live
end

local function load_record(name)
  local record = read_hash(workerKey(KEY, name), WORKER_FIELDS)
  if not record then return nil end
  record.heartbeat, record.ttl = parse_time(record.last_heartbeat), redis.call('PTTL', workerKey(KEY, name)) / 1000
  if not isRecord(record) then return nil end
  record.jobIds = runningJobIds(record, record.current_job, live_executions(name))
  return record
end

local function load_worker(name)
  if not workers[name] then
    local listeners = redis.pcall('PUBSUB', 'NUMSUB', KEY.channel .. name)[2]
    if listeners == 0 and options.listeners then listeners = options.listeners[name] end
    local record = load_record(name)
    workers[name] = { name = name, record = record, jobIds = record and record.jobIds or {}, listeners = listeners,
      seenAlive = seen_alive[name] == true }
  end
  return workers[name]
end

local function workers_in(set)
  local all = {}
  for index, key in ipairs(redis.pcall('SMEMBERS', set)) do all[index] = load_worker(nameIn(KEY.worker, key) or key) end
  return all
end
