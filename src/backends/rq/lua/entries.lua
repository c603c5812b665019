-- Helpers for a job id that has several entries. An entry is one occurrence of the id in a list or registry. An
-- application can enqueue the same id many times, in several queues, or both now and for later. A worker runs every
-- entry that it pops, whatever the job's status is.
-- If a job had more than one entry just before the action began, `ref.entries` names each list and registry (each
-- "place") that contained the id.
-- @include ../../../model/held.portable.ts ../../../model/job-state.portable.ts
-- @include ../../lua/lists.lua
-- @include ../rules/keys.portable.ts
-- @include jobs.lua keys.lua running.lua windows.lua

local NO_PLACES = {}

-- Returns whether the application has enqueued this pending job again since the caller searched the queues for its id.
local function has_new_entries(job, ref)
  return ref.enqueued_at and ref.enqueued_at ~= (job.enqueued_at or '')
end

-- Returns true if `queue` is a held queue, and the application has enqueued the job again since the job was put there.
-- A held queue is a queue that no worker serves. The id in the held queue is then a duplicate. The duplicate will never
-- run, because the release action discards it.
local function is_stale_hold(job, queue)
  return queue and isHeldQueue(queue) and queue ~= job.queue
end

-- Looks for the job's id in a queue or scheduled registry other than the one that `ref` names. Returns the first match.
local function other_waiting_place(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    local waits = place.state == 'scheduled' or (place.state == 'pending' and not is_stale_hold(job, place.queue))
    if waits and place.key ~= ref.listKey then return place end
  end
end

-- Checks for another run of the same job id, in any queue. Returns 'running' if a worker is running the job. Returns
-- 'popped' if a worker has popped the id but has not started the job yet.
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

-- Returns the places that the caller found. The registry that the job's status names is added, because the id may have
-- entered it since the caller's search. For example, a run of the same id may have failed and scheduled a retry.
local function known_places(job, ref)
  local places = ref.entries or NO_PLACES
  local key = (job.status == 'scheduled' or job.status == 'deferred') and KEY[job.status] .. job.queue
  if not key or key == ref.listKey or not score_in(key, job.id) then return places end
  local all = { { state = job.status, key = key, queue = job.queue } }
  for index, place in ipairs(places) do all[index + 1] = place end
  return all
end

-- Returns a result code if the job's id is in a scheduled registry and the scheduler may be enqueuing it right now.
local function other_scheduler_window(job, ref)
  for _, place in ipairs(known_places(job, ref)) do
    local window = place.state == 'scheduled'
      and scheduler_window({ listKey = place.key, queue = place.queue, member = job.id })
    if window then return window end
  end
end

-- Returns the queues to remove the job from. Normally these are the queues where the caller found the id. If the job
-- has been enqueued again since that search, the function returns all queues.
local function queue_places(job, ref)
  local places = {}
  if has_new_entries(job, ref) then
    local keys = redis.call('SMEMBERS', KEY.queues)
    keys[#keys + 1] = ref.listKey
    for index, key in ipairs(keys) do places[index] = { key = key, queue = nameIn(KEY.queue, key), count = 0 } end
  elseif ref.entries then
    for _, place in ipairs(ref.entries) do
      if place.state == 'pending' then places[#places + 1] = place end
    end
  elseif ref.state == 'pending' and not isUnlisted(ref) then
    places[1] = { key = ref.listKey, count = 1, ranks = { ref.rank } }
  end
  return places
end

-- Removes the job's id from all queues. Returns how many occurrences were removed, and how many were expected. Returns
-- nil if the id occurs too many times for one script call. The caller must then run the script again.
-- If the caller gives the table `spared`, duplicates in held queues stay where they are (see is_stale_hold). The
-- function adds the keys of those held queues to `spared`.
local function leave_queues(job, ref, spared)
  local count, expected = 0, 0
  for _, place in ipairs(queue_places(job, ref)) do
    if spared and place.key ~= ref.listKey and is_stale_hold(job, place.queue) then
      spared[#spared + 1] = place.key
    elseif place.ranks then
      count, expected = count + take_all_from_list(place.key, job.id, place.ranks), expected + place.count
    else
      local purged = purge_from_list(place.key, job.id)
      if purged == MOST_REMOVED and list_contains(place.key, job.id) then return nil end
      -- One script call removes at most MOST_REMOVED occurrences of an id. If the caller found that many or more, an
      -- earlier call may already have removed some. It is then unknown how many remain, so `expected` is not raised.
      count, expected = count + purged, expected + (place.count < MOST_REMOVED and place.count or 0)
    end
  end
  return count, expected
end

-- Removes the job's expired entries from the started registries. If such an entry stayed, RQ's maintenance would retry
-- or fail the job, whatever the job's status is.
local function drop_expired_leases(job, ref)
  for _, place in ipairs(ref.entries or NO_PLACES) do
    local score = place.state == 'started' and score_in(place.key, place.member)
    if score and not lease_runs(job, place.member, score) then
      drop_lease(place.queue, job.id, place.member, job.worker_name)
    end
  end
end

-- Removes the job's id from the scheduled and deferred registries, and its expired entries from the started registries.
local function leave_registries(job, ref)
  for _, place in ipairs(known_places(job, ref)) do
    if place.state == 'scheduled' or place.state == 'deferred' then redis.call('ZREM', place.key, job.id) end
    if place.state == 'deferred' then leave_parents(job) end
  end
  drop_expired_leases(job, ref)
end
