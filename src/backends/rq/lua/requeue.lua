-- Puts failed, canceled, scheduled or unlisted jobs in their queues.
-- Options: atFront, plannedAt. Jobs: see batch.lua.
-- Results: requeued; missing, unreadable, held WORKER, running, taken, moved STATUS, rerun.
return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not can_enqueue(job.queue) then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end
  enqueue_afresh(job, options.atFront)
  return 'requeued'
end)
