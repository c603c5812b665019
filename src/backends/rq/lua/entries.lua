-- Deals with all the entries of one id. An application can enqueue an id many times, in several queues, or both now
-- and for later. Workers run whatever they pop, whatever the job's status says.
-- `ref.entries` lists the places of a job that had more than one entry just before the action began.
-- @include ../../../model/held.portable.ts ../../../model/job-state.portable.ts
-- @include ../../lua/lists.lua
-- @include ../rules/keys.portable.ts
-- @include jobs.lua keys.lua running.lua windows.lua

local NO_PLACES = {}

-- Whether the application has enqueued this pending job again since its entries were found.
local function has_new_entries(job, ref)
  return ref.enqueued_at and ref.enqueued_at ~= (job.enqueued_at or '')
end

-- The first other place where the job waits for a worker or the scheduler. An entry that was held before the
-- application enqueued the job again does not count, because a release only removes such an entry.
local function other_waiting_place(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    local is_stale = isHeldQueue(place.queue) and place.queue ~= job.queue
    local waits = place.state == 'scheduled' or (place.state == 'pending' and not is_stale)
    if waits and place.key ~= ref.listKey then return place end
  end
end

-- 'running' or 'popped' if a worker has another entry of this job, in any queue.
local function other_run(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    if place.state == 'started' and isPopped({ listKey = place.key, queue = place.queue }) then
      if list_contains(place.key, job.id) then return 'popped' end
    elseif place.state == 'started' and place.member ~= (ref.state == 'started' and ref.member) then
      local score = score_in(place.key, place.member)
      if score and lease_runs(job, place.member, score) then return 'running' end
    end
  end
end

-- A result code if the scheduler may be moving another entry of this job right now.
local function other_scheduler_window(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    local window = place.state == 'scheduled'
      and scheduler_window({ listKey = place.key, queue = place.queue, member = job.id })
    if window then return window end
  end
end

-- The lists to clear: those that the search found, and every queue if the job may have new entries.
local function queue_places(job, ref)
  local places = {}
  if has_new_entries(job, ref) then
    local keys = redis.call('SMEMBERS', KEY.queues)
    keys[#keys + 1] = ref.listKey
    for index, key in ipairs(keys) do places[index] = { key = key, count = 0 } end
  elseif ref.entries then
    for _, place in ipairs(ref.entries) do
      if place.state == 'pending' then places[#places + 1] = place end
    end
  elseif ref.state == 'pending' and not isUnlisted(ref) then
    places[1] = { key = ref.listKey, count = 1, ranks = { ref.rank } }
  end
  return places
end

-- Removes the job's entries from all queues. Returns how many it removed, and how many it expected to.
-- Returns nil if the job has too many for one script: some are then left, and the caller must ask again.
local function leave_queues(job, ref)
  local count, expected = 0, 0
  for _, place in ipairs(queue_places(job, ref)) do
    if place.ranks then
      count, expected = count + take_all_from_list(place.key, job.id, place.ranks), expected + place.count
    else
      local purged = purge_from_list(place.key, job.id)
      if purged == MOST_REMOVED and list_contains(place.key, job.id) then return nil end
      count = count + purged
    end
  end
  return count, expected
end

-- Removes the job's other entries from the registries of scheduled and deferred jobs, and its expired leases.
-- RQ's maintenance would retry or fail a job that has an expired lease, whatever has become of the job.
local function leave_registries(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    if place.state == 'scheduled' or place.state == 'deferred' then
      redis.call('ZREM', place.key, job.id)
      if place.state == 'deferred' then leave_parents(job) end
    elseif place.state == 'started' then
      local score = score_in(place.key, place.member)
      if score and not lease_runs(job, place.member, score) then
        drop_lease(place.queue, job.id, place.member, job.worker_name)
      end
    end
  end
end
