-- Deals with jobs that their workers have abandoned, by RQ's rule: retry if it can, else fail.
-- Options: requeue, force, plannedAt, oldFailedList, reason (base64 of zlib).
-- ARGV[2]: the reason as zlib. Jobs: see batch.lua.
-- Results: requeued, retried, scheduled, failed, cleared; not_stuck, held WORKER, unreadable, moved, rerun.

-- It was popped and never started, so it is safe to run, and was next in line.
local function reclaim_popped(ref, job)
  local waiting = job and job.status == 'queued'
  if waiting and (has_lease(job) or live_holder(job) or ran_again(job)) then return 'not_stuck' end
  if waiting and not can_enqueue(job.queue) then return 'unreadable' end
  if not take_from_list(ref.shelf, ref.id, -1) then return 'moved' end
  redis.call('UNLINK', KEY.pending .. ref.queue .. SUFFIX.firstSeen .. ref.id)
  if not waiting or list_holds(KEY.pending .. job.queue, job.id) then return 'cleared' end
  redis.call('LPUSH', KEY.pending .. job.queue, job.id)
  return 'requeued'
end

local function drop_lease(ref, job)
  redis.call('ZREM', ref.shelf, ref.member)
  if ref.member == ref.id then return end
  redis.call('UNLINK', KEY.execution .. ref.member)
  redis.pcall('ZREM', KEY.executions .. ref.id, ref.member:sub(#ref.id + 2))
  if job and job.worker_name then redis.pcall('SREM', KEY.worker .. job.worker_name .. SUFFIX.executions, ref.member) end
end

-- RQ 2 takes the lease before it forks, and only the work-horse sets the status. If the worker died in
-- between, the lease is the job's only entry.
local function fell_before_start(job, lease_end)
  local queue = KEY.pending .. job.queue
  return job.status == 'queued' and (job.enqueued_at or '') < format_time(lease_end * 1000000)
    and not (has_lease(job) or list_holds(queue .. SUFFIX.intermediate, job.id) or list_holds(queue, job.id))
end

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if ref.shelf == KEY.pending .. ref.queue .. SUFFIX.intermediate then return reclaim_popped(ref, job) end

  local score = redis.call('ZSCORE', ref.shelf, ref.member)
  if not score then return 'moved ' .. (job and job.status or '') end
  local expired = score ~= 'inf' and tonumber(score) >= 0 and tonumber(score) <= now
  local running = job and job.status == 'started'
  if not expired and not (options.force and running) then return 'not_stuck' end
  if not running or has_lease(job, ref.member) then
    local dropped = job and fell_before_start(job, tonumber(score))
    if dropped and not can_enqueue(job.queue) then return 'unreadable' end
    drop_lease(ref, job)
    if not dropped then return 'cleared' end
    redis.call('LPUSH', KEY.pending .. job.queue, job.id)
    return 'requeued'
  end
  local holder = live_holder(job)
  if holder then return 'held ' .. holder end
  if ran_again(job) then return 'rerun' end
  if not can_end(job) then return 'unreadable' end

  drop_lease(ref, job)
  if options.requeue then
    enqueue_afresh(job, false)
    return 'requeued'
  end
  local retried = retry(job)
  if retried then return retried end
  -- Releases before 1.12 read the reason from the hash, and later ones from the stream.
  redis.call('HSET', job.key, 'exc_info', ARGV[2])
  if options.oldFailedList and job.predates_worker_name and accepts(KEY.oldFailed, 'list') then
    redis.call('HSET', job.key, 'status', 'failed')
    redis.call('RPUSH', KEY.oldFailed, job.id)
    return 'failed'
  end
  return fail(job, 'failed', options.reason)
end)
