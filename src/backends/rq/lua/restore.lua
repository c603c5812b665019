-- What follows when an undo or an import has put a job back among the deferred jobs. RQ moves such a job on only at
-- the moment when a parent ends or a slot of its rate limit becomes free, and that moment may have passed.
-- @include ../../lua/restore.lua
-- @include ../rules/conventions.portable.ts ../rules/keys.portable.ts
-- @include jobs.lua keys.lua queueing.lua rate-limits.lua

-- Whether all the job's parents still exist and have ended as it needs. Those that have not are made to know it.
local function link_to_parents(job)
  local parents, all_exist = parents_of(job), true
  for _, id in ipairs(parents) do
    local status = redis.pcall('HGET', KEY.job .. id, 'status')
    all_exist = all_exist and type(status) == 'string'
    if type(status) == 'string' and status ~= 'finished' then redis.pcall('SADD', dependentsKey(KEY, id), job.id) end
  end
  return #parents > 0 and all_exist and parents_allow(job)
end

-- Returns 'released' if the job went on to its queue.
local function after_restore(id)
  local job = load_job(id, '')
  if not job or stateOf(job.status) ~= 'deferred' or not can_enqueue(job.queue) then return nil end
  if job.status == 'deferred' and not link_to_parents(job) then return nil end
  redis.pcall('ZREM', KEY.deferred .. job.queue, id)
  redis.pcall('ZREM', KEY.ready .. job.queue, id)
  leave_parents(job)
  admit(job)
  return redis.call('HGET', job.key, 'status') == 'queued' and 'released' or nil
end

return restore_all(after_restore)
