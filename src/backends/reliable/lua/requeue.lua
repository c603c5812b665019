-- Puts failed or unlisted jobs back in the pending list, with all their attempts.
-- Options: atFront, behind (see front.lua). Jobs: see batch.lua.
-- Results: requeued; missing, unreadable, taken, moved STATUS, rerun.
refuse_when_full()
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not accepts(listKey(job.queue, 'pending'), 'list') then return 'unreadable' end
  local refusal = take_out(job, ref)
  if refusal then return refusal end
  make_pending(job, options.atFront, 'attempts', 0)
  note_front(listKey(job.queue, 'pending'))
  return 'requeued'
end)
keep_order(true)
return reply
