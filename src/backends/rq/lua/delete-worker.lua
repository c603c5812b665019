-- Removes the records (Redis hashes) of dead workers. RQ refuses to start a worker while a record with the same worker
-- name exists.
--
-- Input:
--   options.workers  the names of the workers
--   options.doubtful the names of workers that may still be waiting for a job
--   options.queues   the names of all known queues
--
-- Result codes, one for each worker:
--   deleted            the worker's record was deleted, and the worker was removed from RQ's sets of workers
--   alive              the worker shows a sign of life, so nothing was changed
--   doubtful           the worker's name is in options.doubtful, so nothing was changed
--   has_job            the worker's record names a job whose status is still "started", so nothing was changed
--   unknown            Redis has no data about a worker with this name
-- @include ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts ../rules/worker-rules.portable.ts
-- @include jobs.lua keys.lua workers.lua

local function has_started_job(worker)
  for _, id in ipairs(worker.jobIds) do
    local job = load_job(id, '')
    if job and job.status == 'started' and (job.worker_name or worker.name) == worker.name then return true end
  end
  return false
end

local function delete_worker(name)
  local worker, key = load_worker(name), workerKey(KEY, name)
  if not absenceOf(worker) or (worker.listeners or 0) > 0 then return 'alive' end
  for _, doubtful in ipairs(options.doubtful) do
    if doubtful == name then return 'doubtful' end
  end
  if has_started_job(worker) then return 'has_job' end
  local record = read_hash(key, { 'queues' })
  if not record then return 'unknown' end
  -- Each queue has a set of its workers. If the worker's hash has expired, the worker's queues are unknown. So the
  -- script also removes the worker from the set of every known queue.
  local queues = {}
  for queue in (record.queues or ''):gmatch('[^,]+') do queues[#queues + 1] = queue end
  for _, queue in ipairs(options.queues) do queues[#queues + 1] = queue end
  local removed = redis.call('UNLINK', key, workerExecutionsKey(KEY, name)) + redis.call('SREM', KEY.workers, key)
  for _, queue in ipairs(queues) do
    if accepts(KEY.workersOf .. queue, 'set') then removed = removed + redis.call('SREM', KEY.workersOf .. queue, key) end
  end
  return removed > 0 and 'deleted' or 'unknown'
end

carry_on_when_full()
local results = {}
for index, name in ipairs(options.workers) do results[index] = delete_worker(name) end
return results
