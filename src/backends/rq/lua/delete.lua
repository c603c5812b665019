-- Deletes jobs that are not running. Also removes list and registry entries whose job no longer exists.
--
-- Input:
--   options.fingerprints  a summary of each job's copy in the undo journal (see ../../lua/fingerprints.lua)
--   options.patient       true if the caller can wait for RQ to finish changing a job, and retry (see windows.lua)
--   ARGV[3]               the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                  the job was deleted, or an id that has no job was removed from its list or registry
--   done_late             the job was deleted, but its id was queued several times and a worker had already popped one
--   cleared               the id was removed from a list or registry, but the job itself was kept
--   unqueued STATUS       the job is running or has run, so its id was only removed from the queues
-- Other codes (see ../../lua/batch.lua and places.lua): changed, taken, moved, rerun, error, running_on, running,
-- ending, due, wait, more.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/batch.lua ../../lua/fingerprints.lua ../../lua/memory.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include entries.lua jobs.lua keys.lua lifetime.lua places.lua rate-limits.lua running.lua

-- Each of the next three functions removes a job's id from lists and registries. Each returns a result code if the
-- job's hash must not be deleted.
local function take_waiting_job(job, ref)
  if not is_waiting(job) then return clear_queue_entries(job, ref) end
  if runs_from_other_entry(job, ref) then return 'taken' end
  if changed_since_copy(job) then return 'changed' end
  return take_from_queues(job, ref)
end

local function take_other_job(job, ref)
  -- A job can be in no list and have an unknown status, for example if it was saved but never enqueued. The check for
  -- changes is skipped for such a job, because the job cannot have left a list.
  local placeless = isUnlisted(ref) and isUnknownStatus(job.status)
  local refusal = not placeless and changed_since_plan(job, ref)
  -- In two cases, only the id is removed from this list or registry, and the job's hash is kept.
  -- `moved_on`: the job's status no longer matches this list or registry, so the id here is out of date.
  -- `repeats`: the id records one past run of a job that rq-scheduler will run again.
  local moved_on = refusal and refusal:find('^moved') and job.status ~= 'started'
  local repeats = not refusal and hasEnded(ref.state) and score_in(KEY.rqScheduler, job.id)
  if (moved_on or repeats) and not isUnlisted(ref) and remove_entry(ref) then return 'cleared' end
  if refusal or changed_since_copy(job) then return refusal or 'changed' end
  return take_out_everywhere(job, ref)
end

local function take_entries_with_no_job(ref, defect)
  if isUnlisted(ref) then
    -- This id has no job and is in no list. The only thing to delete is an incomplete hash, if one exists. A worker's
    -- heartbeat creates such a hash when the heartbeat arrives after the job was deleted.
    return (defect ~= 'missing' or redis.call('EXISTS', KEY.job .. ref.id) == 0) and 'moved gone' or nil
  end
  local count = leave_queues({ id = ref.id, enqueued_at = ref.enqueued_at }, ref)
  if not count then return 'more' end
  if is_queue_entry(ref) then return count == 0 and 'moved gone' or nil end
  return not remove_entry(ref) and 'moved gone' or nil
end

carry_on_when_full()
return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  local refusal, was_popped
  if not job then
    refusal = take_entries_with_no_job(ref, defect)
  elseif isPopped(ref) then
    refusal = 'taken'
  elseif is_queue_entry(ref) then
    refusal, was_popped = take_waiting_job(job, ref)
  else
    refusal, was_popped = take_other_job(job, ref)
  end
  if refusal then return refusal end

  if job and stateOf(job.status) == 'deferred' then leave_parents(job) end
  if job then leave_rate_limit(job) end
  redis.pcall('ZREM', KEY.rqScheduler, ref.id)
  erase(ref.id)
  return was_popped and 'done_late' or 'done'
end)
