-- Puts failed, canceled, scheduled, deferred or unlisted jobs in their queues.
-- Options: atFront, behind (see front.lua), to, jobTimeout, force, succeeded (true or false by id).
-- Jobs: see batch.lua.
-- Results: done [REPEATS_LEFT], deferred; missing, no_queue, unreadable, running_on WORKER, ending WORKER, running, taken, due, wait,
-- moved STATUS, rerun, waiting WHERE, popped, succeeded, check_results.
-- @include ../../../model/job-state.portable.ts
-- @include ../../lua/batch.lua ../../lua/front.lua ../../lua/memory.lua ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/keys.portable.ts
-- @include entries.lua jobs.lua keys.lua places.lua queueing.lua running.lua

-- Queued now, it would run ahead of its parent, and again when the parent released it.
local function defer(job)
  redis.call('HSET', job.key, 'status', 'deferred')
  redis.call('ZADD', KEY.deferred .. job.queue, now, job.id)
  for _, id in ipairs(parents_of(job)) do redis.pcall('SADD', dependentsKey(KEY, id), job.id) end
  return 'deferred'
end

-- Neither the job nor its place names one.
local function has_no_queue(job, ref)
  return (isUnlisted(ref) or ref.listKey == KEY.rqScheduler) and not unless_blank(redis.call('HGET', job.key, 'origin'))
end

local SUCCESSFUL = tostring(RESULT_TYPE.successful)

local function has_success(results)
  for _, result in ipairs(results) do
    local fields = result[2]
    for index = 1, #fields, 2 do
      if fields[index] == 'type' and fields[index + 1] == SUCCESSFUL then return true end
    end
  end
  return false
end

-- Whether any run of this job is known to have succeeded. Most failed jobs have one result, so two are read first.
local function succeeded_before(job)
  local key = KEY.results .. job.id
  local results = redis.pcall('XREVRANGE', key, '+', '-', 'COUNT', 2)
  -- Before 1.12 RQ keeps no results.
  if #results == 0 then return score_in(KEY.finished .. job.queue, job.id) ~= nil end
  if has_success(results) then return true end
  return #results == 2 and has_success(redis.pcall('XREVRANGE', key, '+', '-', 'COUNT', DEFAULTS.keptResults))
end

-- A result code if a requeue would run this job a second time.
local function would_run_twice(job, ref)
  local waiting = other_waiting_place(job, ref)
  if waiting then return 'waiting ' .. (waiting.state == 'scheduled' and 'Scheduled' or waiting.queue) end
  if options.force or (ref.state ~= 'failed' and ref.state ~= 'canceled') then return nil end
  if other_run(job, ref) then return 'popped' end
  local succeeded = options.succeeded and options.succeeded[job.id]
  if succeeded == nil then return succeeded_before(job) and 'check_results' or nil end
  return succeeded and 'succeeded' or nil
end

refuse_when_full()
local reply = each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if not options.to and has_no_queue(job, ref) then return 'no_queue' end
  if ref.state == 'deferred' and job.status ~= 'deferred' then return moved(job) end
  local queue = options.to or job.queue
  local waits = ref.state == 'canceled' and not parents_allow(job)
  if not can_enqueue(queue) or (waits and not accepts(KEY.deferred .. queue, 'zset')) then return 'unreadable' end
  local refusal = changed_since_plan(job, ref) or would_run_twice(job, ref) or take_out(job, ref)
  if refusal then return refusal end
  leave_registries(job, ref)

  if options.to then redis.call('HSET', job.key, 'origin', queue) end
  if options.jobTimeout then redis.call('HSET', job.key, 'timeout', options.jobTimeout) end
  job.queue = queue
  if waits then return defer(job) end
  -- A parent that finishes later must not release it a second time.
  if ref.state == 'deferred' then leave_parents(job) end
  enqueue_afresh(job, options.atFront)
  note_front(open_queues[queue])
  return job.repeats_left and 'done ' .. job.repeats_left or 'done'
end)
keep_order(false)
return reply
