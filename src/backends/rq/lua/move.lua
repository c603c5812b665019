-- Moves pending jobs to another queue, or to the front of their own. Hold and release are such moves.
-- Options: action (move, hold, release), to, atFront, behind (see front.lua). Jobs: see batch.lua.
-- Results: the action; there, served, missing, unreadable, taken, moved STATUS.
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  local queue = destinationOf(ref.queue, options.action, options.to)
  if queue == ref.queue and not options.atFront then return 'there' end
  if not can_enqueue(queue) then return 'unreadable' end
  if options.action == 'hold' and #workers_in(KEY.workersOf .. queue) > 0 then return 'served' end
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end

  -- An application's job.cancel() looks in the list that origin names.
  redis.call('HSET', job.key, 'origin', queue)
  job.queue = queue
  push(job, options.atFront)
  note_front(pendingKey(KEY, queue))
  if queue == ref.queue then note_pushed_in_front() end
  if isHeldQueue(ref.queue) then forget_if_empty(ref.queue) end
  return options.action
end)
keep_order(false)
return reply
