-- Helpers that set the TTL of a job's keys, or delete those keys.
-- @include ../rules/keys.portable.ts
-- @include jobs.lua keys.lua

-- Sets a key's TTL in seconds. If `ttl` is nil, 0 or negative, the key never expires.
local function expire(key, ttl)
  if ttl and ttl > 0 then redis.call('EXPIRE', key, ttl) else redis.call('PERSIST', key) end
end

-- Sets the same TTL on a job's hash and on its sets of dependents and dependencies. Returns whether either set exists.
local function set_lifetime(job, ttl)
  expire(job.key, ttl)
  local dependents, dependencies = dependentsKey(KEY, job.id), dependenciesKey(KEY, job.id)
  if redis.call('EXISTS', dependents, dependencies) == 0 then return false end
  expire(dependents, ttl)
  expire(dependencies, ttl)
  return true
end

-- Deletes a job's hash, results, executions and dependency sets, and removes the job from its group. The job's entries
-- in lists and registries are not removed.
local function erase(id)
  local key = KEY.job .. id
  local group = redis.pcall('HGET', key, 'group_id')
  if type(group) == 'string' and group ~= '' then redis.pcall('SREM', KEY.group .. group, id) end
  for _, execution in ipairs(executions_of(id)) do
    redis.call('UNLINK', KEY.execution .. executionMember(id, execution))
  end
  redis.call('UNLINK', key, KEY.results .. id, KEY.executions .. id, dependentsKey(KEY, id), dependenciesKey(KEY, id))
end
