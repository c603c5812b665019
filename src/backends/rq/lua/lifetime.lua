-- How long a job's keys live.
-- @include ../rules/keys.portable.ts
-- @include jobs.lua keys.lua

-- A TTL of nil or below 1 keeps the key for ever.
local function expire(key, ttl)
  if ttl and ttl > 0 then redis.call('EXPIRE', key, ttl) else redis.call('PERSIST', key) end
end

-- A job's dependency sets live as long as it does. Returns whether it has any.
local function set_lifetime(job, ttl)
  expire(job.key, ttl)
  local dependents, dependencies = dependentsKey(KEY, job.id), dependenciesKey(KEY, job.id)
  if redis.call('EXISTS', dependents, dependencies) == 0 then return false end
  expire(dependents, ttl)
  expire(dependencies, ttl)
  return true
end

-- Removes a job's hash and all that hangs on it, but not its entry in a list or registry.
local function erase(id)
  local key = KEY.job .. id
  local group = redis.pcall('HGET', key, 'group_id')
  if type(group) == 'string' and group ~= '' then redis.pcall('SREM', KEY.group .. group, id) end
  for _, execution in ipairs(executions_of(id)) do
    redis.call('UNLINK', KEY.execution .. executionMember(id, execution))
  end
  redis.call('UNLINK', key, KEY.results .. id, KEY.executions .. id, dependentsKey(KEY, id), dependenciesKey(KEY, id))
end
