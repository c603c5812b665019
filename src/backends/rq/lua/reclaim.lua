-- Deals with jobs that their workers have abandoned, by RQ's rule: retry if it can, else fail.
-- Options: requeue, force, secondLook, oldFailedList, reason (base64 of zlib).
-- ARGV[2]: the reason as zlib. Jobs: see batch.lua.
-- Results: done, retried, scheduled, failed, cleared, kept_waiting; not_stuck, running_on WORKER, unlisted, maintenance, wait,
-- unreadable, moved, rerun.
-- @include ../../lua/batch.lua ../../lua/lists.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts ../rules/reclaim-rules.portable.ts ../rules/worker-rules.portable.ts
-- @include endings.lua entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua windows.lua

-- As reclaim-rules.portable.ts takes it.
local function entry_of(job, own_lease)
  if not job then return {} end
  local running, runner = worker_running(job)
  return { status = job.status, leasedElsewhere = has_lease(job, own_lease), running = running, runner = runner }
end

-- The place where another entry of this job is waiting, or 'gone' if that entry has just left it.
local function still_waiting(job, ref)
  local place = other_waiting_place(job, ref)
  if not place then return nil end
  local is_there = place.state == 'scheduled' and score_in(place.key, job.id) or list_contains(place.key, job.id)
  return is_there and place or 'gone'
end

-- It never started, so it is safe to run, and was next in line. Call it once its entry has gone.
-- The new enqueued_at tells its next pop from the one that stranded it.
local function put_back(job, ref)
  if is_taken(job) or is_in_queue(job) or type(still_waiting(job, ref)) == 'table' then return 'cleared' end
  enqueue(job, true)
  return 'done'
end

local function reclaim_popped(ref, job)
  local decision = judgePopped(entry_of(job))
  local waiting = decision == 'never_began'
  if decision == 'sound' or (waiting and ran_again(job, ref)) then return 'not_stuck' end
  if waiting and not can_enqueue(job.queue) then return 'unreadable' end
  local window = waiting and maintenance_window(ref.queue)
  if window then return window end
  if take_from_list(ref.listKey, ref.id, -1) == 0 then return 'moved' end
  redis.call('UNLINK', firstSeenKey(KEY, ref))
  return waiting and put_back(job, ref) or 'cleared'
end

local function drop_own_lease(ref, job)
  drop_lease(ref.queue, ref.id, ref.member, job and job.worker_name)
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

refuse_when_full()
return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if isPopped(ref) then return reclaim_popped(ref, job) end

  local score = score_in(ref.listKey, ref.member)
  if not score then return moved(job) end
  local entry, worker = entry_of(job, ref.member), job and worker_of(job)
  local runs = lease_runs(job or { id = ref.id }, ref.member, score)
  local judged = judgeLease(entry, runs, worker ~= nil and absenceOf(worker) ~= nil)
  local decision = judged.decision
  local protected = judged.needsForce and not options.force
  if decision == 'running' or (protected and not runs) then return 'running_on ' .. entry.runner end
  if decision == 'sound' or protected then return 'not_stuck' end
  if decision == 'left_behind' then
    drop_own_lease(ref, job)
    return 'cleared'
  end
  local window = maintenance_window(ref.queue)
  if window then return window end
  if decision == 'never_began' then
    if not can_enqueue(job.queue) then return 'unreadable' end
    -- The lease may be from an earlier run, and a worker of several queues may have just popped the job.
    if not options.secondLook and not is_in_queue(job) then return 'unlisted' end
    drop_own_lease(ref, job)
    return put_back(job, ref)
  end
  if ran_again(job, ref) then return 'rerun' end
  if not can_end(job) then return 'unreadable' end
  local waiting = still_waiting(job, ref)
  if waiting == 'gone' and not options.secondLook then return 'unlisted' end

  drop_own_lease(ref, job)
  -- Its worker's record would go on protecting it from the next action.
  if worker and worker.record and worker.record.current_job == job.id then
    redis.call('HDEL', workerKey(KEY, worker.name), 'current_job')
  end
  local runs_again = options.requeue or (number_field(job, 'retries_left') or 0) > 0
  if runs_again and type(waiting) == 'table' then
    redis.call('HSET', job.key, 'status', waiting.state == 'scheduled' and 'scheduled' or 'queued', 'origin', waiting.queue)
    return 'kept_waiting'
  end
  if not options.requeue then return retry(job) or fail_as_abandoned(job) end
  enqueue_afresh(job, false)
  return 'done'
end)
