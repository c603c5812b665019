-- Helpers that remove a job's id from the list in which the caller saw that id.
-- @include ../../../model/job-state.portable.ts ../../../model/times.portable.ts
-- @include ../../lua/batch.lua ../../lua/lists.lua ../../lua/prelude.lua
-- @include ../conventions.portable.ts ../keys.portable.ts

-- Returns whether the job has failed or been reclaimed since it was selected for the action.
local function ran_again(job, ref)
  return isSince(math.max(tonumber(job[ENDED_AT.failed]) or 0, tonumber(job[TIMES.reclaimed]) or 0), ref.seenAt, now_ms)
end

-- Removes the job's id from its list. Returns whether the id was in the list.
local function remove_entry(ref)
  return take_from_list(ref.listKey, ref.id, ref.rank, firstEndOf(ref.state) == 'right') > 0
end

-- Removes the job from its list and returns nil. If that is not possible, changes nothing and returns a result code.
local function take_out(job, ref)
  if job.status ~= STATUS[ref.state] then
    -- A worker first pops a job, and then writes its claim to the job's hash. Between these two steps, the job is in
    -- the processing list, but the job's status is still pending.
    local claimed = job.status == STATUS.started or (ref.state == 'started' and job.status == STATUS.pending)
    return claimed and 'taken' or moved(job)
  end
  if ran_again(job, ref) then return 'rerun' end
  if not isUnlisted(ref) then return not remove_entry(ref) and (ref.state == 'pending' and 'taken' or 'moved') or nil end
  for state in pairs(STATUS) do
    if list_contains(listKey(job.queue, state), job.id) then return 'moved' end
  end
end
