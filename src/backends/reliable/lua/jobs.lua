-- Reading a job of the reliable queue, and moving it between lists. After prelude.lua and lists.lua.
local JOB_FIELDS = { 'status', 'attempts', 'claim_token', 'enqueued_at_ms', 'claimed_at_ms', 'last_error_at_ms',
  'reclaimed_at_ms' }
local now_text = string.format('%.0f', now_ms)

local function list_key(queue, state)
  return KEY.prefix .. queue .. KEY[state]
end

local function job_key(queue, id)
  return KEY.prefix .. queue .. KEY.job .. id
end

-- The job, or nil and 'missing' or 'unreadable'.
local function load_job(id, queue)
  local job = read_hash(job_key(queue, id), JOB_FIELDS)
  if not job then return nil, 'unreadable' end
  if not job.status then return nil, 'missing' end
  job.id, job.queue, job.key = id, queue, job_key(queue, id)
  return job
end

-- It has failed or been reclaimed since the plan. A time in the future is only a worker's fast clock.
local function ran_again(job)
  local latest = math.max(tonumber(job.last_error_at_ms) or 0, tonumber(job.reclaimed_at_ms) or 0)
  return options.plannedAt and latest > options.plannedAt and latest <= now_ms
end

-- Returns whether it was there.
local function remove_entry(ref)
  return take_from_list(ref.shelf, ref.id, ref.rank, ref.state == 'pending' or ref.state == 'started')
end

-- Takes a job out of the list where the plan saw it. Returns a result code, having changed nothing, if it cannot.
local function take_out(job, ref)
  if job.status ~= STATUS[ref.state] then
    -- Between a worker's pop and its claim, the job is in the processing list and still says pending.
    local claimed = job.status == STATUS.started or (ref.state == 'started' and job.status == STATUS.pending)
    return claimed and 'taken' or 'moved ' .. job.status
  end
  if ran_again(job) then return 'rerun' end
  if ref.shelf ~= '' then return not remove_entry(ref) and (ref.state == 'pending' and 'taken' or 'moved') or nil end
  for state in pairs(STATUS) do
    if list_holds(list_key(job.queue, state), job.id) then return 'moved' end
  end
end

-- A blank token is what stops the old claim's worker from completing the job. Further arguments are more fields.
local function make_pending(job, at_front, ...)
  redis.call('HSET', job.key, 'status', STATUS.pending, 'claim_token', '', 'claimed_at_ms', 0, ...)
  redis.call('PERSIST', job.key)
  if at_front then
    redis.call('RPUSH', list_key(job.queue, 'pending'), job.id)
  else
    redis.call('LPUSH', list_key(job.queue, 'pending'), job.id)
  end
end

-- An event is a courtesy, so an ACL that denies the channel does not undo the job's move.
local function announce(job, status)
  redis.pcall('PUBLISH', KEY.prefix .. job.queue .. KEY.events, cjson.encode({ id = job.id, status = status }))
end

-- `state` is 'finished' or 'failed'. Further arguments are more fields.
local function retire(job, state, ...)
  redis.call('HSET', job.key, 'status', STATUS[state], 'claim_token', '', ...)
  redis.call('EXPIRE', job.key, options.ttl or DEFAULTS.ttlSeconds)
  redis.call('LPUSH', list_key(job.queue, state), job.id)
  -- Only the application knows how much history it keeps, so an operator's action trims nothing.
  if options.history then redis.call('LTRIM', list_key(job.queue, state), 0, options.history - 1) end
  announce(job, STATUS[state])
end
