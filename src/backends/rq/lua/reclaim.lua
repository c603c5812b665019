-- Recovers jobs that their workers have abandoned. By default, the script follows RQ's rule: a job is retried if it has
-- retries left, and is marked as failed otherwise.
--
-- Input:
--   options.requeue        true to put every job back in its queue, even with no retries left
--   options.fail           true to mark every started job as failed, even if the job has retries left
--   options.force          true to also take jobs whose worker may still be alive
--   options.secondLook     true when the caller asks again after the result `unlisted`
--   options.patient        true if the caller can wait for RQ to finish changing a job, and retry (see windows.lua)
--   options.oldFailedList  true if Redis has the single failed list that old RQ releases use
--   options.reason         the failure text for the job's result, compressed with zlib and base64-encoded
--   ARGV[2]                the same text for the job's hash, compressed with zlib
--   ARGV[3]                the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                   the job was put back in its queue, without using a retry
--   retried                the job used a retry, and was put back in its queue
--   scheduled              the job used a retry, and was scheduled to run after its retry interval
--   failed                 the job was marked as failed, with the reason that it was abandoned
--   succeeded              the job was marked as failed and not retried, because an earlier run has succeeded
--   cleared                only an outdated id was removed from the started registry or the intermediate list
--   kept_waiting           the job was not enqueued, because its id is already in a queue or a scheduled registry
--   not_stuck              the job is not abandoned, or its registry entry has not expired and options.force is not set
--   unlisted               a worker may have just popped the job; ask again with secondLook
--   maintenance            a worker is running RQ's maintenance on this queue
-- Other codes (see ../../lua/batch.lua and places.lua): unreadable, moved, rerun, error, running_on, wait.
-- @include ../../lua/batch.lua ../../lua/lists.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts ../rules/reclaim-rules.portable.ts ../rules/worker-rules.portable.ts
-- @include endings.lua entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua successes.lua windows.lua

-- Returns the facts about a job that the rules in reclaim-rules.portable.ts need.
local function entry_of(job, own_lease)
  if not job then return {} end
  local running, runner = worker_running(job)
  return { status = job.status, leasedElsewhere = has_lease(job, own_lease), running = running, runner = runner }
end

-- Returns the queue or scheduled registry in which the job's id is also waiting, or nil if the caller found none.
-- Returns 'gone' if the id has left that queue or registry since the caller's search.
local function still_waiting(job, ref)
  local place = other_waiting_place(job, ref)
  if not place then return nil end
  local is_there = place.state == 'scheduled' and score_in(place.key, job.id) or list_contains(place.key, job.id)
  return is_there and place or 'gone'
end

local function fail_as_abandoned(job)
  -- RQ before 1.12 reads the failure text from the job's hash. Later releases read that text from the results stream.
  redis.call('HSET', job.key, 'exc_info', ARGV[2])
  if options.oldFailedList and job.predates_worker_name and accepts(KEY.oldFailed, 'list') then
    redis.call('HSET', job.key, 'status', 'failed')
    redis.call('RPUSH', KEY.oldFailed, job.id)
    return 'failed'
  end
  return fail(job, 'failed', options.reason)
end

-- Moves the job to Failed if RQ queued it again after a success. The operator can see the job there, and can still
-- requeue it with --force. Returns false if the job was not moved.
local function set_aside_if_done(job)
  return is_already_done(job) and can_end(job) and fail_as_abandoned(job)
end

-- Handles a job that a worker popped but never started. The job returns to the front of its queue. Call this after
-- removing the id from the intermediate list or the started registry. The job gets a new `enqueued_at`. With the old
-- time, the job would look stuck as soon as the next worker popped it.
local was_put_back = {}
local function put_back(job, ref)
  if is_taken(job) or is_in_queue(job) or type(still_waiting(job, ref)) == 'table' then return 'cleared' end
  drop_expired_leases(job, ref)
  was_put_back[job.id] = true
  if set_aside_if_done(job) then return 'succeeded' end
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

refuse_when_full()
return each_job(function(ref)
  local job = load_job(ref.id, ref.queue)
  if isPopped(ref) then return reclaim_popped(ref, job) end

  local score = score_in(ref.listKey, ref.member)
  if not score then return was_put_back[ref.id] and 'cleared' or moved(job) end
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
    -- The expired entry in the started registry may be from an earlier run. A worker that serves several queues may
    -- have just popped the job, which leaves the job in no list for a moment. So the caller must check a second time.
    if not options.secondLook and not is_in_queue(job) then return 'unlisted' end
    drop_own_lease(ref, job)
    return put_back(job, ref)
  end
  if ran_again(job, ref) then return 'rerun' end
  if not can_end(job) then return 'unreadable' end
  local waiting = still_waiting(job, ref)
  if waiting == 'gone' and not options.secondLook then return 'unlisted' end

  drop_own_lease(ref, job)
  -- The hash of the job's previous worker must no longer name this job. Otherwise later actions would skip the job as
  -- still running.
  if worker and worker.record and worker.record.current_job == job.id then
    redis.call('HDEL', workerKey(KEY, worker.name), 'current_job')
  end
  -- The id is already waiting to run again. So the job is not marked as failed, even if it has no retries left. The
  -- hash of a failed job expires after `failure_ttl`, which could happen before that next run.
  if type(waiting) == 'table' then
    redis.call('HSET', job.key, 'status', waiting.state == 'scheduled' and 'scheduled' or 'queued', 'origin', waiting.queue)
    return 'kept_waiting'
  end
  if set_aside_if_done(job) then return 'succeeded' end
  if options.fail then return fail_as_abandoned(job) end
  if not options.requeue then return retry(job) or fail_as_abandoned(job) end
  enqueue_afresh(job, false)
  return 'done'
end)
