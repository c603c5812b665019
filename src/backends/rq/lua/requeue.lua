-- Puts failed, canceled, scheduled, deferred or unlisted jobs in their queues.
-- Options: atFront, behind (see front.lua), to, jobTimeout. Jobs: see batch.lua.
-- Results: requeued, deferred; missing, no_queue, unreadable, held WORKER, ending WORKER, running, taken, due, wait,
-- moved STATUS, rerun.

-- Queued now, it would run ahead of its parent, and again when the parent released it.
local function defer(job)
  redis.call('HSET', job.key, 'status', 'deferred')
  redis.call('ZADD', KEY.deferred .. job.queue, now, job.id)
  for _, id in ipairs(parents_of(job)) do redis.pcall('SADD', dependentsKey(KEY, id), job.id) end
  return 'deferred'
end

-- Neither the job nor its place names one.
local function has_no_queue(job, ref)
  return (isUnlisted(ref) or ref.shelf == KEY.rqScheduler) and not unless_blank(redis.call('HGET', job.key, 'origin'))
end

local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not options.to and has_no_queue(job, ref) then return 'no_queue' end
  if ref.state == 'deferred' and job.status ~= 'deferred' then return moved(job) end
  local queue = options.to or job.queue
  local waits = ref.state == 'canceled' and not parents_allow(job)
  if not can_enqueue(queue) or (waits and not accepts(KEY.deferred .. queue, 'zset')) then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or take_out(job, ref)
  if refusal then return refusal end

  if options.to then redis.call('HSET', job.key, 'origin', queue) end
  if options.jobTimeout then redis.call('HSET', job.key, 'timeout', options.jobTimeout) end
  job.queue = queue
  if waits then return defer(job) end
  -- A parent that finishes later must not release it a second time.
  if ref.state == 'deferred' then leave_parents(job) end
  enqueue_afresh(job, options.atFront)
  if options.behind then note_front(pendingKey(KEY, queue)) end
  return 'requeued'
end)
keep_order(false)
return reply
