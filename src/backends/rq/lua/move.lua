-- Moves pending jobs to another queue, or to the front of their own. Hold and release are such moves.
-- Options: destination (see held.portable.ts), to, atFront, behind (see front.lua), secondLook.
-- Jobs: see batch.lua. A job that has several entries keeps one.
-- Results: done, cleared, unqueued STATUS, enqueued_again; there, served, missing, unreadable, taken, unlisted,
-- due, wait, more, moved STATUS.
-- @include ../../../model/held.portable.ts
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/lists.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/keys.portable.ts
-- @include empty-queues.lua entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua workers.lua

-- Queue.fetch_job() does not find a held job, so the application may have enqueued its id again. That rewrites
-- `origin`, and the held entry is then one too many. Returns a result code, or nil if the job is to be moved.
local function drop_if_enqueued_again(job, ref)
  if not isHeldQueue(ref.queue) or job.queue == ref.queue then return nil end
  local lives_on = job.status ~= 'queued' or has_new_entries(job, ref) or other_waiting_place(job, ref) or is_taken(job)
  -- If it is in no other list, a worker has just popped it, or the application has only saved an old copy of it.
  if not lives_on then return not options.secondLook and 'unlisted' or nil end
  if take_from_list(ref.listKey, ref.id, ref.rank) == 0 then return moved(job) end
  if ref.entries then purge_from_list(ref.listKey, ref.id) end
  return 'enqueued_again'
end

local function move(job, ref, queue)
  local dropped = drop_if_enqueued_again(job, ref)
  if dropped then return dropped end
  -- The run that is under way began after all these entries were made, so it stands for them.
  if job.status == 'started' or job.status == 'canceled' then return clear_queue_entries(job, ref) end
  -- This entry was made during a run. The worker will overwrite `origin` when that run ends.
  if runs_from_other_entry(job, ref) then return 'taken' end
  local refusal = take_from_queues(job, ref)
  if refusal then return refusal end

  -- An application's job.cancel() looks in the list that origin names.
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
