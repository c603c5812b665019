-- Puts copied RQ jobs back into Redis, for an undo or an import.
-- A deferred job needs an extra check. RQ enqueues a deferred job only at the moment when a parent ends or a slot of
-- its rate limit becomes free. That moment may have passed, so this script enqueues the job if the job no longer has to
-- wait.
--
-- Input:
--   ARGV[2]     a JSON array with one Restoration for each job
--   ARGV[3...]  the binary values that the JSON refers to
--
-- Result codes, one for each job:
--   restored    the job was put back
--   released    the job was deferred but has nothing left to wait for, so it was queued
-- Other codes (see ../../lua/restore.lua): exists, moved, taken, unreadable.
-- @include ../../lua/restore.lua
-- @include ../rules/conventions.portable.ts ../rules/keys.portable.ts
-- @include jobs.lua keys.lua queueing.lua rate-limits.lua

-- When a parent ends, RQ enqueues every job in its set of dependents that is not canceled, even a job that has run. So a
-- link is written back only for a dependent that is deferred or canceled at this moment. A dependent that does not exist
-- may come back later in any state. If it comes back as a deferred job, link_to_parents() links it then.
local function drop_unsafe_links(job)
  for _, part in ipairs(job.keys) do
    if part.key == dependentsKey(KEY, job.id) then
      local safe = {}
      for _, id in ipairs(part.members) do
        local status = redis.pcall('HGET', KEY.job .. id, 'status')
        if status == 'deferred' or status == 'canceled' then safe[#safe + 1] = id end
      end
      part.members = safe
    end
  end
end

-- Adds the job to the set of dependents of each unfinished parent. Returns true if the job no longer has to wait for
-- its parents. That means that the job has at least one parent, and that every parent still exists and has ended in a
-- way that allows the job to run.
local function link_to_parents(job)
  local parents, all_exist = parents_of(job), true
  for _, id in ipairs(parents) do
    local status = redis.pcall('HGET', KEY.job .. id, 'status')
    all_exist = all_exist and type(status) == 'string'
    if type(status) == 'string' and status ~= 'finished' then redis.pcall('SADD', dependentsKey(KEY, id), job.id) end
  end
  return #parents > 0 and all_exist and parents_allow(job)
end

-- Enqueues a restored deferred job if it no longer has to wait. Returns 'released' if the job is now in its queue.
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

return restore_all({ before_write = drop_unsafe_links, after_restore = after_restore })
