-- Deletes jobs that no worker has claimed. Also removes the ids of expired jobs from their lists.
--
-- Input:
--   options.fingerprints  a summary of each job's copy in the undo journal (see ../../lua/fingerprints.lua)
--   ARGV[3]               the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                  the job was deleted, or the id of an expired job was removed from its list
-- Other codes (see ../../lua/batch.lua): changed, taken, moved, rerun, error.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/batch.lua ../../lua/fingerprints.lua ../../lua/memory.lua
-- @include ../conventions.portable.ts ../keys.portable.ts
-- @include jobs.lua places.lua

carry_on_when_full()

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if job then
    local refusal = (job.status == STATUS[ref.state] and changed_since_copy(job) and 'changed') or take_out(job, ref)
    if refusal then return refusal end
  elseif isUnlisted(ref) or not remove_entry(ref) then
    return 'moved gone'
  end
  redis.call('UNLINK', jobKey(ref.queue, ref.id))
  return 'done'
end)
