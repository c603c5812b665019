-- Puts failed, canceled, scheduled or unlisted jobs in their queues.
-- Options: atFront. Jobs: see batch.lua.
-- Results: requeued, deferred; missing, no_queue, unreadable, held WORKER, ending WORKER, running, taken, due, wait,
-- moved STATUS, rerun.

-- Queued now, it would run ahead of its parent, and again when the parent released it.
local function defer(job)
  redis.call('HSET', job.key, 'status', 'deferred')
  redis.call('ZADD', KEY.deferred .. job.queue, now, job.id)
  for _, id in ipairs(parents_of(job)) do redis.pcall('SADD', dependentsKey(id), job.id) end
  return 'deferred'
end

-- Neither the job nor its place names one.
local function has_no_queue(job, ref)
  return (isUnlisted(ref) or ref.shelf == KEY.rqScheduler) and not unless_blank(redis.call('HGET', job.key, 'origin'))
end

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if has_no_queue(job, ref) then return 'no_queue' end
  local waits = ref.state == 'canceled' and not parents_allow(job)
  if not can_enqueue(job.queue) or (waits and not accepts(KEY.deferred .. job.queue, 'zset')) then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end
  if waits then return defer(job) end
  enqueue_afresh(job, options.atFront)
  return 'requeued'
end)
