-- Deals with jobs that their workers have abandoned, by RQ's rule: retry if it can, else fail.
-- Options: requeue, force, oldFailedList, reason (base64 of zlib).
-- ARGV[2]: the reason as zlib. Jobs: see batch.lua.
-- Results: requeued, retried, scheduled, failed, cleared; not_stuck, held WORKER, unreadable, moved, rerun.

-- As reclaim-rules.portable.ts takes it.
local function entry_of(job, own_lease)
  if not job then return {} end
  return { status = job.status, leasedElsewhere = has_lease(job, own_lease), held = live_holder(job) }
end

-- It never started, so it is safe to run, and was next in line. Call it once its entry has gone.
-- The new enqueued_at tells its next pop from the one that stranded it.
local function put_back(job)
  if is_taken(job) or is_in_queue(job) then return 'cleared' end
  enqueue(job, true)
  return 'requeued'
end

local function reclaim_popped(ref, job)
  local ruling = judgePopped(entry_of(job))
  local waiting = ruling == 'never_began'
  if ruling == 'sound' or (waiting and ran_again(job, ref)) then return 'not_stuck' end
  if waiting and not can_enqueue(job.queue) then return 'unreadable' end
  if not take_from_list(ref.shelf, ref.id, -1) then return 'moved' end
  redis.call('UNLINK', firstSeenKey(ref))
  return waiting and put_back(job) or 'cleared'
end

local function drop_lease(ref, job)
  redis.call('ZREM', ref.shelf, ref.member)
  if ref.member == ref.id then return end
  redis.call('UNLINK', KEY.execution .. ref.member)
  redis.pcall('ZREM', KEY.executions .. ref.id, executionOf(ref.member, ref.id))
  if job and job.worker_name then redis.pcall('SREM', workerExecutionsKey(job.worker_name), ref.member) end
end

local function fail_as_abandoned(job)
  -- Releases before 1.12 read the reason from the hash, and later ones from the stream.
  redis.call('HSET', job.key, 'exc_info', ARGV[2])
  if options.oldFailedList and job.predates_worker_name and accepts(KEY.oldFailed, 'list') then
    redis.call('HSET', job.key, 'status', 'failed')
    redis.call('RPUSH', KEY.oldFailed, job.id)
    return 'failed'
  end
  return fail(job, 'failed', options.reason)
end

return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if isPopped(ref) then return reclaim_popped(ref, job) end

  local score = score_in(ref.shelf, ref.member)
  if not score then return moved(job) end
  local entry, expired, worker = entry_of(job, ref.member), hasExpired(score, now), job and worker_of(job)
  entry.enqueuedAt, entry.leaseEnd = job and job.enqueued_at, expired and format_time(score * 1000000) or nil
  local judged = judgeLease(entry, expired, worker and absence_of(worker) ~= nil)
  local ruling = judged.ruling
  if ruling == 'sound' or (judged.needsForce and not options.force) then return 'not_stuck' end
  if ruling == 'held' then return 'held ' .. entry.held end
  if ruling ~= 'abandoned' then
    local waiting = ruling == 'never_began'
    if waiting and not can_enqueue(job.queue) then return 'unreadable' end
    drop_lease(ref, job)
    return waiting and put_back(job) or 'cleared'
  end
  if ran_again(job, ref) then return 'rerun' end
  if not can_end(job) then return 'unreadable' end

  drop_lease(ref, job)
  if not options.requeue then return retry(job) or fail_as_abandoned(job) end
  enqueue_afresh(job, false)
  return 'requeued'
end)
