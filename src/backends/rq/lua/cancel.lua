-- Moves jobs that are not running to the canceled registry. For a running job, asks its worker to stop the job.
--
-- Input:
--   options.patient     true if the caller can wait for RQ to finish changing a job, and retry (see windows.lua)
--   options.listeners   on a cluster, the number of subscribers to each worker's channel (see workers.lua)
--   ARGV[3]             the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done                the job was canceled
--   done_late           the job was canceled, but its id was queued several times and a worker had already popped one
--   cleared             the job was already canceled, so its id was only removed from the queues
--   unqueued STATUS     the job is running or has run, so its id was only removed from the queues
--   sent STATUS WORKER  the stop command was sent to WORKER; STATUS is the job's status at that moment
--   unheard COUNT       no worker is listening for the stop command; the id was removed from queues COUNT times
--   unsent COUNT        Redis refused to publish the stop command; COUNT is the same as for `unheard`
-- Other codes (see ../../lua/batch.lua and places.lua): missing, unreadable, taken, moved, rerun, error, running_on,
-- running, ending, due, wait, more.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/batch.lua ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/reclaim-rules.portable.ts
-- @include entries.lua jobs.lua keys.lua places.lua queueing.lua rate-limits.lua running.lua

local function stop(job, ref)
  if job.status == 'queued' then return 'taken' end
  if job.status ~= 'started' and not worker_running(job) then return moved(job) end
  if ran_again(job, ref) then return 'rerun' end
  -- The id may also be waiting in a queue. Remove the id from the queues first. Otherwise a worker would run the job
  -- again right after the job is stopped.
  local window = other_scheduler_window(job, ref)
  if window then return window end
  local count = leave_queues(job, ref)
  if not count then return 'more' end
  local unheard = 'unheard ' .. count
  if not job.worker_name then return unheard end
  local message = cjson.encode({ command = WORKER_ORDER.stopJob, job_id = job.id })
  -- On a cluster, PUBLISH counts only the subscribers of this node. The worker may be listening on another node.
  local elsewhere = options.listeners and options.listeners[job.worker_name] ~= 0
  local heard = redis.pcall('PUBLISH', KEY.channel .. job.worker_name, message)
  if type(heard) ~= 'number' then return 'unsent ' .. count end
  if heard == 0 and not elsewhere then return unheard end
  leave_registries(job, ref)
  return 'sent ' .. (job.status or '') .. ' ' .. job.worker_name
end

-- Removes the job from the started registry. Otherwise RQ's maintenance would retry the job when its registry entry
-- expires, even if the job is canceled.
local function drop_leases(job)
  for _, member in ipairs(otherLeases(job.id, executions_of(job.id))) do
    if score_in(KEY.started .. job.queue, member) then drop_lease(job.queue, job.id, member, job.worker_name) end
  end
end

local function mark_canceled(job, ref)
  -- A job from rq-scheduler may belong to a queue that is not yet in RQ's set of queues. The queue is added to that
  -- set, because otherwise rqtop could not find the queue or the canceled job.
  if redis.pcall('ZREM', KEY.rqScheduler, job.id) == 1 or ref.listKey == KEY.rqScheduler then register_queue(job.queue) end
  if stateOf(job.status) == 'deferred' then leave_parents(job) end
  redis.call('HSET', job.key, 'status', 'canceled')
  redis.call('ZADD', KEY.canceled .. job.queue, now, job.id)
  leave_rate_limit(job)
end

local function cancel_queue_entry(job, ref)
  if not is_waiting(job) then return clear_queue_entries(job, ref) end
  local is_running = runs_from_other_entry(job, ref)
  local refusal, was_popped = take_from_queues(job, ref)
  if refusal then return refusal end
  if not is_running and not never_taken(job) then drop_leases(job) end
  mark_canceled(job, ref)
  return (is_running or was_popped) and 'done_late' or 'done'
end

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if ref.state == 'started' then return stop(job, ref) end
  -- If a job has the status `queued` but is in no list, a worker has most likely just popped it. The job would then run
  -- even if it were canceled.
  if ref.state == 'pending' and isUnlisted(ref) then return 'taken' end
  if not accepts(KEY.canceled .. job.queue, 'zset') then return 'unreadable' end
  if is_queue_entry(ref) then return cancel_queue_entry(job, ref) end

  local has_run = not never_taken(job)
  local refusal = changed_since_plan(job, ref) or (has_run and is_taken(job) and 'taken')
  if refusal then return refusal end
  local kept, was_popped = take_out_everywhere(job, ref)
  if kept then return kept end
  if has_run then drop_leases(job) end
  mark_canceled(job, ref)
  return was_popped and 'done_late' or 'done'
end)
