-- Helpers that remove a job from the list or registry where the caller saw it, if that is still safe.
--
-- The RQ scripts share these result codes, besides the codes in ../../lua/batch.lua. With each of these codes, the
-- job's hash is unchanged:
--   running_on WORKER  a live worker, named WORKER, is running the job
--   running            the job belongs to rq-scheduler, and its status is started
--   ending WORKER      WORKER has just marked the job as failed, and has not yet handled the job's dependents
--   due                the job is due, and the scheduler may be moving it to its queue
--   wait               RQ is in the middle of changing the job; the caller should ask again shortly
--   more               the id occurs too many times to remove in one call; the caller should ask again
-- @include ../../../model/job-state.portable.ts ../../../model/times.portable.ts
-- @include ../../lua/batch.lua ../../lua/lists.lua ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include entries.lua keys.lua running.lua times.lua windows.lua

-- Returns whether the job has been enqueued again since it was selected for the action.
local function ran_again(job, ref)
  ref.seen_text = ref.seen_text or ref.seenAt and format_time(math.floor(ref.seenAt * 1000))
  return isSince(job.enqueued_at, ref.seen_text, now_text)
end

local function is_in_queue(job)
  return list_contains(pendingKey(KEY, job.queue), job.id)
end

-- never_taken() returns true if the job is waiting and no worker has ever started it. For such a job, callers skip the
-- search for the job's worker. If the job has no `worker_name`, that search is slow because it must read every worker.
local WAITING = { queued = true, scheduled = true, deferred = true }
local function never_taken(job)
  return WAITING[job.status] and not job.worker_name and not job.predates_worker_name
end

-- Returns a result code if the job has changed since it was selected for the action, or if RQ is changing the job right
-- now. Otherwise returns nil.
local function changed_since_plan(job, ref)
  if not never_taken(job) then
    local running, runner = worker_running(job)
    if running then return ref.state == 'pending' and 'taken' or 'running_on ' .. runner end
  end
  if other_run(job, ref) and statusFits(job.status, ref.state) then return 'taken' end
  -- rq-scheduler does not set a job's status, and it keeps a repeating job in its sorted set while the job runs.
  if ref.listKey == KEY.rqScheduler then
    return job.status == 'started' and 'running' or is_taken(job) and 'taken' or scheduler_window(ref)
  end
  if not statusFits(job.status, ref.state) then
    return ref.state == 'pending' and job.status == 'started' and 'taken' or moved(job)
  end
  if ran_again(job, ref) then return 'rerun' end
  if ref.state == 'scheduled' then return scheduler_window(ref) end
  return ending_window(job)
end

-- Returns whether the job's status shows that it has not been started or canceled since it was last enqueued.
local function is_waiting(job)
  local state = stateOf(job.status)
  return state ~= 'started' and not (state and isHistory(state))
end

local function is_queue_entry(ref)
  return ref.state == 'pending' and not isUnlisted(ref)
end

-- Returns whether a worker has taken this job. The job's id may also still be in a queue, if it was enqueued twice.
local function runs_from_other_entry(job, ref)
  if job.status == 'started' or other_run(job, ref) then return true end
  return not never_taken(job) and (worker_running(job) ~= nil or is_taken(job))
end

-- Removes a job from every list and registry where it waits. `ref` is one occurrence of the job's id in a queue.
-- The job may have run and been queued for a retry since the operator selected it. Such a job is still removed, because
-- the retry is the same work that the operator selected.
-- Returns a result code if the job could not be removed. Otherwise returns nil and a boolean. The boolean is true if a
-- worker has popped one occurrence of the id since the caller searched the queues.
local function take_from_queues(job, ref, spared)
  local window = other_scheduler_window(job, ref)
  if window then return window end
  local count, expected = leave_queues(job, ref, spared)
  if not count then return 'more' end
  if count == 0 then return (job.status == 'started' or statusFits(job.status, 'pending')) and 'taken' or moved(job) end
  leave_registries(job, ref)
  return nil, count < expected
end

-- Removes the job's id from the queues, and leaves the job's hash unchanged. Use this function when the id is still in
-- a queue, but the job has already started, ended or been canceled.
local function clear_queue_entries(job, ref)
  local refusal = take_from_queues(job, ref)
  if refusal then return refusal end
  if job.status ~= 'canceled' then return 'unqueued ' .. job.status end
  -- The queue may have been the only list that had the job, for example if the application set the status itself.
  redis.pcall('ZADD', KEY.canceled .. job.queue, 'NX', now, job.id)
  return 'cleared'
end

local function is_in_list(ref)
  return ref.state == 'pending' or ref.listKey == KEY.oldFailed or (ref.state == 'started' and isPopped(ref))
end

-- Removes the id from the list or registry that `ref` names. Returns whether the id was found.
local function remove_entry(ref)
  if is_in_list(ref) then return take_from_list(ref.listKey, ref.id, ref.rank) > 0 end
  return redis.call('ZREM', ref.listKey, ref.member) == 1
end

-- Removes the job from the list or registry where the caller saw it, and returns nil. If that is not possible, changes
-- nothing and returns a result code.
local function take_out(job, ref)
  if isUnlisted(ref) then
    if is_taken(job) then return 'taken' end
    if ref.state == 'pending' then return is_in_queue(job) and 'moved queued' or nil end
    redis.call('ZREM', KEY[ref.state] .. job.queue, job.id)
  elseif not remove_entry(ref) then
    return ref.state == 'pending' and 'taken' or 'moved'
  elseif ref.listKey == KEY.rqScheduler then
    -- A repeating job of rq-scheduler may also be in a queue, or in the registry where its last run ended.
    local state = stateOf(job.status)
    if state == 'pending' then take_from_list(pendingKey(KEY, job.queue), job.id, -1) end
    if hasEnded(state) then redis.pcall('ZREM', KEY[state] .. job.queue, job.id) end
  end
end

-- Like take_out, but also removes the job's id from every other list and registry that could make the job run again.
-- Returns the same two values as take_from_queues.
local function take_out_everywhere(job, ref)
  local window = other_scheduler_window(job, ref)
  if window then return window end
  local count, expected = 0, 0
  if ref.entries then
    -- leave_queues() changes the queues before take_out() runs. If take_out() then refused the job, the job would be
    -- only partly removed. So the next two lines first check that take_out() will succeed.
    if isUnlisted(ref) and is_taken(job) then return 'taken' end
    if not isUnlisted(ref) and not is_in_list(ref) and not score_in(ref.listKey, ref.member) then return 'moved' end
    count, expected = leave_queues(job, ref)
    if not count then return 'more' end
  end
  local refusal = take_out(job, ref)
  if not refusal then leave_registries(job, ref) end
  return refusal, count < expected
end
