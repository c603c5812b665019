-- Calls a function for each job of a batch. Every script that runs an action on jobs is built on this file.
--
-- ARGV[3] is a JSON array of groups. A group has jobs that were in the same list or registry when they were selected
-- for the action. Each group has these fields:
--   queue, state, listKey  the queue, the state and the Redis key where the jobs were seen
--   seenAt                 the time when the jobs were seen, in milliseconds
--   ids                    the job ids
--   members                each job's member in the registry; absent if the members are the same as the ids
--   ranks                  each job's expected position in the list; absent for a registry
--   enqueuedAts            each pending job's `enqueued_at`, read just before the action began
--   places                 for each id that occurs more than once, the keys that contain it (see ../entries.ts)
--
-- These result codes are shared by the scripts for RQ and for the reliable queue:
--   missing                no job has this id
--   unreadable             the job's key, or the destination list or registry, has the wrong Redis type
--   taken                  a worker has taken the job
--   moved [STATUS]         the job has left the list where it was seen; STATUS is its status now, or `gone`
--   rerun                  the job has been enqueued or run again since it was selected for the action
--   changed                the job has changed since it was copied to the undo journal
--   error MESSAGE          a command failed, so the job may be partly changed; the batch ends at this job
-- @include errors.lua lists.lua

local function planned_jobs()
  local runs, next_run, index = cjson.decode(ARGV[3]), 1, 0
  return function()
    if index == #runs[next_run].ids then next_run, index = next_run + 1, 0 end
    local ref = runs[next_run]
    if not ref then return nil end
    index = index + 1
    ref.id, ref.member = ref.ids[index], (ref.members or ref.ids)[index]
    ref.rank = ref.ranks and ref.ranks[index] or -1
    ref.enqueued_at = ref.enqueuedAts and ref.enqueuedAts[index]
    ref.entries = ref.places[ref.id]
    return ref
  end
end

-- Returns the result code for a job that has left the list or registry where the caller saw it.
local function moved(job)
  return 'moved ' .. (job and job.status or '')
end

-- Calls `handle` for each job of the batch. Returns an array of two items: the result codes, and the JSON from
-- sweep_lists(). The loop may stop before the last job. The caller then sends the remaining jobs in another script
-- call.
local function each_job(handle)
  local results = {}
  for ref in planned_jobs() do
    local handled, result = pcall(handle, ref)
    local refusal = not handled and refusal_by_redis(result)
    if refusal and #results == 0 then return redis.error_reply(refusal) end
    if refusal then break end
    results[#results + 1] = handled and result or 'error ' .. error_text(result)
    if not handled or result == 'check_results' or searched_enough() then break end
  end
  return { results, sweep_lists() }
end
