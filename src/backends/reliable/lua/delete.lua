-- Deletes jobs that are not claimed, and clears entries whose job has expired.
-- Jobs: see batch.lua.
-- Results: done; changed, taken, moved STATUS, rerun.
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
