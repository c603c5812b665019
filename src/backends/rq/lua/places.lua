-- Takes a job out of the place where the plan saw it. Needs lists.lua and holders.lua.

-- RQ's scheduler reads the ids that are due, and then enqueues them without looking again.
local function is_being_promoted(ref)
  if ref.shelf ~= KEY.scheduled .. ref.queue or redis.call('EXISTS', KEY.schedulerLock .. ref.queue) == 0 then return false end
  return (tonumber(redis.call('ZSCORE', ref.shelf, ref.member) or '') or math.huge) <= now
end

local function is_popped(job)
  return has_lease(job) or list_holds(KEY.pending .. job.queue .. SUFFIX.intermediate, job.id)
end

-- Why the job is no longer the one that was planned, as a result code; nil if it still is.
local function changed_since_plan(job, ref)
  local holder = live_holder(job)
  if holder then return ref.state == 'pending' and 'taken' or 'held ' .. holder end
  -- rq-scheduler sets no status, and keeps a repeating job in its set while that runs.
  if ref.shelf == KEY.rqScheduler then return job.status == 'started' and 'running' or is_popped(job) and 'taken' or nil end
  if job.status and STATE_OF_STATUS[job.status] ~= ref.state then
    return ref.state == 'pending' and job.status == 'started' and 'taken' or 'moved ' .. job.status
  end
  if ref.state == 'scheduled' and is_being_promoted(ref) then return 'due' end
  -- A job that waits in its queue is the same work whether or not it has been tried meanwhile.
  if (ref.state ~= 'pending' or ref.shelf == '') and ran_again(job) then return 'rerun' end
end

local function is_list(shelf)
  return shelf:sub(1, #KEY.pending) == KEY.pending
end

-- Returns whether it was there.
local function remove_entry(ref)
  if is_list(ref.shelf) then return take_from_list(ref.shelf, ref.id, ref.rank) end
  return redis.call('ZREM', ref.shelf, ref.member) == 1
end

-- Returns nil once the job is in no list or registry, else a result code, having changed nothing.
local function take_out(job, ref)
  if ref.shelf == '' then
    if is_popped(job) then return 'taken' end
    if ref.state == 'pending' then return list_holds(KEY.pending .. job.queue, job.id) and 'moved queued' or nil end
    redis.call('ZREM', KEY[ref.state] .. job.queue, job.id)
  elseif not remove_entry(ref) then
    return ref.state == 'pending' and 'taken' or 'moved'
  elseif ref.shelf == KEY.rqScheduler then
    -- A repeating job is also where its last run left it.
    local state = STATE_OF_STATUS[job.status or '']
    if state == 'pending' then take_from_list(KEY.pending .. job.queue, job.id, -1) end
    if state == 'finished' or state == 'failed' then redis.pcall('ZREM', KEY[state] .. job.queue, job.id) end
  end
end
