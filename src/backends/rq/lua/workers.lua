-- Reads workers, in the form that worker-rules.portable.ts needs. Each worker is read only once in a script call.
--   options.seenAlive  the names of workers that do not listen for commands, but that the caller has seen working
--   options.listeners  only on a cluster: maps a worker's name to its channel's subscriber count on all nodes.
--                      The table includes only workers that have no hash or are not listening.
-- @include ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts ../rules/worker-rules.portable.ts
-- @include keys.lua times.lua

local WORKER_FIELDS = { 'state', 'birth', 'death', 'version', 'current_job', 'last_heartbeat' }
local workers, seen_alive = {}, {}
for _, name in ipairs(options.seenAlive or {}) do seen_alive[name] = true end

-- Returns a worker's current executions. An execution is one run of a job. If a worker loses its connection just as a
-- run ends, the ended execution stays in the worker's set of executions. So if the set has several members, this
-- function returns only the executions that still have a Redis key.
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
