-- Helpers that read a job and its parents, which are the jobs that it depends on.
-- @include ../../lua/prelude.lua
-- @include ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include keys.lua

-- Returns the job. If there is no readable job, returns nil and the result code 'missing' or 'unreadable'. This
-- function runs for every job of a bulk action, so it avoids read_hash() to save time.
local function load_job(id, queue)
  local key = KEY.job .. id
  local values = redis.pcall('HMGET', key, 'status', 'origin', 'enqueued_at', 'worker_name', 'ttl', 'repeats_left')
  if is_wrong_type(values) then return nil, 'unreadable' end
  local status, origin = unless_blank(values[1]), unless_blank(values[2])
  local created_at = not status and unless_blank(redis.call('HGET', key, 'created_at')) or nil
  if not isJob(status, origin, created_at) then return nil, 'missing' end
  return { id = id, key = key, queue = origin or queue, status = status, enqueued_at = values[3] or nil, ttl = values[5],
    worker_name = unless_blank(values[4]), predates_worker_name = not values[4], repeats_left = values[6] }
end

local function number_field(job, name)
  return tonumber(redis.call('HGET', job.key, name))
end

local function executions_of(id)
  return redis.pcall('ZRANGE', KEY.executions .. id, 0, -1)
end

local function parents_of(job)
  return redis.pcall('SMEMBERS', dependenciesKey(KEY, job.id))
end

-- Removes the job from each parent's set of dependents. A worker that is finishing a parent has a WATCH on that set, so
-- the change also makes the worker read the dependents again.
local function leave_parents(job)
  for _, id in ipairs(parents_of(job)) do redis.pcall('SREM', dependentsKey(KEY, id), job.id) end
end

-- Returns whether all the job's parents have ended in a way that allows the job to run.
local function parents_allow(job)
  local parents = parents_of(job)
  if #parents == 0 then return true end
  local allows_failures = redis.call('HGET', job.key, 'allow_dependency_failures')
  for _, id in ipairs(parents) do
    local status = unless_blank(redis.pcall('HGET', KEY.job .. id, 'status'))
    if judgeParent(status, allows_failures) ~= 'done' then return false end
  end
  return true
end
