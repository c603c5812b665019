-- Deletes jobs that are not claimed, and clears entries whose job has expired.
-- Options: plannedAt. Jobs: see batch.lua.
-- Results: deleted; taken, moved STATUS, rerun.

-- Once a script has written, Redis lets it go on when memory is full, which is when deleting matters most.
redis.call('UNLINK', KEY.prefix .. TOMBSTONE)

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if job then
    local refusal = take_out(job, ref)
    if refusal then return refusal end
  elseif ref.shelf == '' or not remove_entry(ref) then
    return 'moved gone'
  end
  redis.call('UNLINK', job_key(ref.queue, ref.id))
  return 'deleted'
end)
