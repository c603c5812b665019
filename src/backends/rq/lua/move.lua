-- Moves pending jobs to another queue, or to the front of their own queue. The hold action uses this script to move
-- jobs to a held queue, which no worker serves. The release action uses this script to move those jobs back. An id that
-- was queued several times is queued only once after the move.
--
-- Input:
--   options.destination  'own or chosen', 'held' or 'home' (see model/held.portable.ts)
--   options.to           the queue that the operator chose, if any
--   options.atFront      true to put the jobs at the front of the queue
--   options.behind       keeps the order of batches that go to the front (see ../../lua/front.lua)
--   options.secondLook   true when the caller asks again after the result `unlisted`
--   options.patient      true if the caller can wait for RQ to finish changing a job, and retry (see windows.lua)
--   ARGV[3]              the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                 the job was moved
--   cleared              the job is canceled, so its id was removed from the queues instead
--   unqueued STATUS      the job is running, so its id was removed from the queues instead
--   enqueued_again       the application enqueued the held job again, so the held id was removed, not released
--   there                the job is already in the destination queue
--   served               a worker takes jobs from the held queue, so the job cannot be held there
--   unlisted             the held job may have been enqueued again and just popped; ask again with secondLook
-- Other codes (see ../../lua/batch.lua and places.lua): missing, unreadable, taken, moved, error, due, wait, more.
-- @include ../../../model/held.portable.ts
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/lists.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts
-- @include empty-queues.lua entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua workers.lua

-- Removes an id from a held queue (a queue that no worker serves) if the application has enqueued the same job again.
-- An application may enqueue the job again because RQ's Queue.fetch_job() does not find a held job, so the job seems to
-- be missing. The new enqueue changes the job's `origin`, and makes the held id a duplicate. Returns a result code, or
-- nil if the job should be moved.
local function drop_if_enqueued_again(job, ref)
  if not is_stale_hold(job, ref.queue) then return nil end
  -- The status `scheduled` or `deferred` does not prove that the job was enqueued again. The application may only have
  -- called save() on a Job object that it loaded earlier, which writes the old status. So the registry is checked too.
  local is_registered = (job.status == 'scheduled' or job.status == 'deferred') and score_in(KEY[job.status] .. job.queue, job.id)
  local lives_on = is_registered or not is_waiting(job) or has_new_entries(job, ref) or other_waiting_place(job, ref) or is_taken(job)
  -- Here the job's `origin` has changed, but its id was found only in the held queue. There are two possible causes.
  -- The job was enqueued again, and a worker has just popped it. Or the application only called save() on a Job object
  -- that it loaded before the hold. The caller asks again a moment later to find out which cause is true.
  if not lives_on then return not options.secondLook and 'unlisted' or nil end
  if take_from_list(ref.listKey, ref.id, ref.rank) == 0 then return moved(job) end
  if ref.entries then purge_from_list(ref.listKey, ref.id) end
  return 'enqueued_again'
end

local function move(job, ref, queue)
  local dropped = drop_if_enqueued_again(job, ref)
  if dropped then return dropped end
  -- The job was started or canceled after it was last enqueued, so its id is not moved. The id is only removed from the
  -- queues.
  if job.status == 'started' or job.status == 'canceled' then return clear_queue_entries(job, ref) end
  -- The id was enqueued again while the job was running. The job is not moved, because the worker will overwrite the
  -- job's `origin` when the run ends.
  if runs_from_other_entry(job, ref) then return 'taken' end
  -- If the application enqueued a held job again, the id in the held queue is a duplicate. If the script found only
  -- that duplicate and moved the job, the job would run twice. So the script removes such duplicates only after it has
  -- found the id in another queue.
  local duplicates = {}
  local refusal = take_from_queues(job, ref, duplicates)
  if refusal then return refusal end
  for _, key in ipairs(duplicates) do purge_from_list(key, job.id) end

  -- `origin` must name the new queue, because RQ's job.cancel() looks for the job in the queue that `origin` names.
  redis.call('HSET', job.key, 'origin', queue)
  if job.status == 'scheduled' or job.status == 'deferred' then redis.call('HSET', job.key, 'status', 'queued') end
  job.queue = queue
  push(job, options.atFront)
  note_front(pendingKey(KEY, queue))
  return 'done'
end

refuse_when_full()
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  local queue = destinationOf(ref.queue, options.destination, options.to)
  if queue == ref.queue and not options.atFront then return 'there' end
  if not can_enqueue(queue) then return 'unreadable' end
  if options.destination == 'held' and #workers_in(KEY.workersOf .. queue) > 0 then return 'served' end
  local result = move(job, ref, queue)
  if isHeldQueue(ref.queue) then forget_if_empty(ref.queue) end
  return result
end)
keep_order(false)
return reply
