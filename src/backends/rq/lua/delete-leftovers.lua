-- Removes leftovers. A leftover is a key, or an entry in a key, whose job or worker no longer exists. The script first
-- checks each leftover again, by the rules of ../read/checks/leftovers.ts. This check is needed because an
-- application may have enqueued a new job with the same id since rqtop showed the preview.
--
-- Input:
--   options.leftovers  a list of { kind, key, owner }
--
-- Result codes, one for each leftover:
--   deleted            the leftover was removed
--   owned              the key or entry was kept: it is still in use, or its job or worker exists again
--   gone               the leftover no longer exists, so there was nothing to remove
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
  -- A worker may still be running a job whose hash was deleted. The worker writes the hash again when the run ends.
  if worker_of({ id = owner }) then return true end
  if kind == 'heartbeat' then
    local job = read_hash(key, { 'created_at', 'origin', 'status' })
    return not job or next(job) ~= nil or redis.call('HSTRLEN', key, 'data') > 0
  end
  if job_exists(owner) then return true end
  -- A job's id can itself end in ":dependents" or ":dependencies". The key of that job's hash then looks like the key
  -- of another job's set. So the key is kept if its type is not a set.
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
