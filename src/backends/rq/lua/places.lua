-- Takes a job out of the place where the plan saw it.
-- @include ../../../model/job-state.portable.ts ../../../model/times.portable.ts
-- @include ../../lua/batch.lua ../../lua/lists.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include entries.lua keys.lua running.lua times.lua windows.lua

-- Someone else has enqueued it since it was seen.
local function ran_again(job, ref)
  ref.seen_text = ref.seen_text or ref.seenAt and format_time(math.floor(ref.seenAt * 1000))
  return isSince(job.enqueued_at, ref.seen_text, now_text)
end

local function is_in_queue(job)
  return list_contains(pendingKey(KEY, job.queue), job.id)
end

-- Asking who holds a job that names no worker reads every worker, so a bulk action spares it for these.
local WAITING = { queued = true, scheduled = true, deferred = true }
local function never_taken(job)
  return WAITING[job.status] and not job.worker_name and not job.predates_worker_name
end

-- Why the job is no longer the one that was planned, as a result code; nil if it still is.
local function changed_since_plan(job, ref)
  if not never_taken(job) then
    local running, runner = worker_running(job)
    if running then return ref.state == 'pending' and 'taken' or 'running_on ' .. runner end
  end
  if other_run(job, ref) == 'running' and statusFits(job.status, ref.state) then return 'taken' end
  -- rq-scheduler sets no status, and keeps a repeating job in its set while that runs.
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

-- Whether the job's status says that no entry of it has been run or canceled since it was last enqueued.
local function is_waiting(job)
  local state = stateOf(job.status)
  return state ~= 'started' and not (state and isHistory(state))
end

local function is_queue_entry(ref)
  return ref.state == 'pending' and not isUnlisted(ref)
end

-- Whether a worker is running one entry of a job that may have more in a queue.
local function runs_from_other_entry(job, ref)
  if job.status == 'started' or other_run(job, ref) then return true end
  return not never_taken(job) and (worker_running(job) ~= nil or is_taken(job))
end

-- Takes a job out of every place where it waits, given one of its entries in a queue. Such a job is the same work
-- whether or not it has been tried since the plan was made. Returns a result code if it could not be taken.
-- Otherwise it returns nil, and then whether a worker has popped one of the entries since they were found.
local function take_from_queues(job, ref)
  local window = other_scheduler_window(job, ref)
  if window then return window end
  local count, expected = leave_queues(job, ref)
  if not count then return 'more' end
  if count == 0 then return (job.status == 'started' or statusFits(job.status, 'pending')) and 'taken' or moved(job) end
  leave_registries(job, ref)
  return nil, count < expected
end

-- For a job that another of its entries has taken further: only the entries in queues go, and the job is unchanged.
local function clear_queue_entries(job, ref)
  return take_from_queues(job, ref) or (job.status == 'canceled' and 'cleared' or 'unqueued ' .. job.status)
end

local function is_in_list(ref)
  return ref.state == 'pending' or ref.listKey == KEY.oldFailed or (ref.state == 'started' and isPopped(ref))
end

-- Returns whether it was there.
local function remove_entry(ref)
  if is_in_list(ref) then return take_from_list(ref.listKey, ref.id, ref.rank) > 0 end
  return redis.call('ZREM', ref.listKey, ref.member) == 1
end

-- Returns nil once the job is in no list or registry, else a result code, having changed nothing.
local function take_out(job, ref)
  if isUnlisted(ref) then
    if is_taken(job) then return 'taken' end
    if ref.state == 'pending' then return is_in_queue(job) and 'moved queued' or nil end
    redis.call('ZREM', KEY[ref.state] .. job.queue, job.id)
  elseif not remove_entry(ref) then
    return ref.state == 'pending' and 'taken' or 'moved'
  elseif ref.listKey == KEY.rqScheduler then
    -- A repeating job is also where its last run left it.
    local state = stateOf(job.status)
    if state == 'pending' then take_from_list(pendingKey(KEY, job.queue), job.id, -1) end
    if hasEnded(state) then redis.pcall('ZREM', KEY[state] .. job.queue, job.id) end
  end
end

-- Like take_out, but it also removes every other entry from which the job could still run.
local function take_out_everywhere(job, ref)
  local window = other_scheduler_window(job, ref)
  if window then return window end
  if ref.entries then
    -- The other entries go first, so it must be certain that nothing will then keep the job's own from going.
    if isUnlisted(ref) and is_taken(job) then return 'taken' end
    if not isUnlisted(ref) and not is_in_list(ref) and not score_in(ref.listKey, ref.member) then return 'moved' end
    if not leave_queues(job, ref) then return 'more' end
  end
  local refusal = take_out(job, ref)
  if not refusal then leave_registries(job, ref) end
  return refusal
end
