-- Removes keys and entries that belong to no job and no worker. Each one is checked again first, by the rules of
-- ../read/leftovers.ts, because an application may have enqueued the same id since the preview.
--
-- Input:
--   options.leftovers  a list of { kind, key, owner }
--
-- Result codes, one for each leftover:
--   deleted            it was removed
--   owned              its job or worker exists again, or something still uses it
--   gone               it no longer exists
-- @include ../../lua/memory.lua ../../lua/prelude.lua
-- @include keys.lua running.lua workers.lua

local MOST_DEPENDENTS = 10000

local function job_exists(id)
  return redis.call('EXISTS', KEY.job .. id) == 1
end

local function is_owned(kind, key, owner)
  if kind == 'worker' then
    local worker = load_worker(owner)
    return worker.record ~= nil or (worker.listeners or 0) > 0 or worker.seenAlive
  end
  -- A worker may still run a job whose hash was deleted. It writes the hash again when the run ends.
  if worker_of({ id = owner }) then return true end
  if kind == 'heartbeat' then
    local job = read_hash(key, { 'created_at', 'origin', 'status' })
    return not job or next(job) ~= nil or redis.call('HSTRLEN', key, 'data') > 0
  end
  if job_exists(owner) then return true end
  -- An id can end in ":dependents". Such a key is then the hash of that job.
  if (kind == 'dependents' or kind == 'dependencies') and not accepts(key, 'set') then return true end
  if kind ~= 'dependents' then return false end
  if redis.call('SCARD', key) > MOST_DEPENDENTS then return true end
  for _, id in ipairs(redis.call('SMEMBERS', key)) do
    if job_exists(id) then return true end
  end
  return false
end

local function remove(kind, key, owner)
  if kind == 'group entry' then return redis.call('SREM', key, owner) end
  if kind == 'registry entry' then return redis.call('ZREM', key, owner) end
  if kind == 'popped entry' then return redis.call('LREM', key, 0, owner) end
  return redis.call('UNLINK', key)
end

carry_on_when_full()
local results = {}
for index, leftover in ipairs(options.leftovers) do
  local kind, key, owner = leftover.kind, leftover.key, leftover.owner
  results[index] = is_owned(kind, key, owner) and 'owned' or remove(kind, key, owner) > 0 and 'deleted' or 'gone'
end
return results
