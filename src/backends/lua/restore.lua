-- Puts copied jobs back into Redis, for an undo or an import. Each backend's restore.lua calls restore_all().
--
-- Input:
--   ARGV[2]     a JSON array with one Restoration for each job (see ../storage.ts and ../restorations.ts)
--   ARGV[3...]  binary values; in the JSON, the number N stands for the value ARGV[N]
--
-- The script may stop before the last job. It returns one result code for each job that it reached:
--   restored    the job was put back
--   released    the job was deferred but has nothing left to wait for, so it was queued
--   exists      the job's id is in use again
--   moved       the job has changed, or has left its registry, since the caller read it
--   taken       the job is no longer in the list that the action put it in
--   unreadable  a key that the job would be added to has the wrong Redis type
--   error TEXT  a command failed, so the job may be partly written; the script ends at this job
-- @include errors.lua lists.lua memory.lua prelude.lua

local CHUNK = 1000

local function unpacked(values, first, last)
  local plain = {}
  for index = first, math.min(last, #values) do
    local value = values[index]
    plain[#plain + 1] = type(value) == 'number' and ARGV[value] or value
  end
  return unpack(plain)
end

local function refusal_of(job)
  for _, key in ipairs(job.absent) do
    if redis.call('EXISTS', key) == 1 then return 'exists' end
  end
  for name, value in pairs(job.expect and job.expect.fields or {}) do
    if (redis.call('HGET', job.expect.key, name) or '') ~= value then return 'moved' end
  end
  if job.enter and not accepts(job.enter.key, job.enter.score and 'zset' or 'list') then return 'unreadable' end
  for _, set in ipairs(job.join) do
    if not accepts(set.key, set.score and 'zset' or 'set') then return 'unreadable' end
  end
end

-- An undo starts with the job that the action pushed last. For example, if the action pushed A, B and C to the back of
-- a list, the undo expects C at position 0, B at position 1 and A at position 2, counted from the back. For each list,
-- `taken` has the position that was used for the previous job.
local taken = {}
local function leave(job, place)
  if not place['end'] then return redis.call('ZREM', place.key, job.id) == 1 end
  taken[place.key] = (taken[place.key] or -1) + 1
  return take_from_list(place.key, job.id, taken[place.key], place['end'] == 'right') > 0
end

local function write_key(part)
  for first = 1, #(part.fields or {}), CHUNK do redis.call('HSET', part.key, unpacked(part.fields, first, first + CHUNK - 1)) end
  if part.drop and #part.drop > 0 then redis.call('HDEL', part.key, unpack(part.drop)) end
  -- XADD refuses a stream entry whose id is out of order. The error is ignored, because stopping here would leave the
  -- job in no list.
  for _, entry in ipairs(part.entries or {}) do redis.pcall('XADD', part.key, unpacked(entry, 1, #entry)) end
  for first = 1, #(part.members or {}), CHUNK do redis.pcall('SADD', part.key, unpacked(part.members, first, first + CHUNK - 1)) end
  if part.ttl > 0 then redis.call('PEXPIRE', part.key, string.format('%.0f', part.ttl)) else redis.call('PERSIST', part.key) end
end

-- Inserts an id next to one of its old neighbours. Returns false or nil if neither neighbour is still in the list.
local function insert_between(key, id, left, right)
  if right and redis.call('LINDEX', key, 0) == right then return redis.call('LPUSH', key, id) end
  if left and not right and redis.call('LINDEX', key, -1) == left then return redis.call('RPUSH', key, id) end
  if left or right then searched = searched + list_length(key) / 2 end
  return (right and redis.call('LINSERT', key, 'BEFORE', right, id) > 0)
    or (left and redis.call('LINSERT', key, 'AFTER', left, id) > 0)
end

local function enter(job, place)
  if place.score then return redis.call('ZADD', place.key, place.score, job.id) end
  if insert_between(place.key, job.id, place.left, place.right) then return end
  if place['end'] == 'left' then redis.call('LPUSH', place.key, job.id) else redis.call('RPUSH', place.key, job.id) end
end

local function restore(job, hooks)
  local refusal = refusal_of(job)
  if refusal then return refusal end
  if job.leave and not leave(job, job.leave) and not job.leave.optional then return job.leave['end'] and 'taken' or 'moved' end
  if job.rename then redis.call('RENAME', job.rename[1], job.rename[2]) end
  if hooks.before_write then hooks.before_write(job) end
  for _, part in ipairs(job.keys) do write_key(part) end
  for _, key in ipairs(job.part) do redis.pcall('SREM', key, job.id) end
  for _, set in ipairs(job.join) do
    if set.score then redis.call('ZADD', set.key, set.score, set.member) else redis.call('SADD', set.key, set.member) end
    if set.ttl and redis.call('SCARD', set.key) == 1 then redis.call('PEXPIRE', set.key, string.format('%.0f', set.ttl)) end
  end
  if job.enter then enter(job, job.enter) end
  return job.state == 'deferred' and hooks.after_restore and hooks.after_restore(job.id) or 'restored'
end

-- A backend that supports deferred jobs has two functions in `hooks`. `before_write(job)` may change what is written
-- for a job. `after_restore(id)` is called for each deferred job that was put back, and may return a result code to use
-- instead of 'restored'.
local function restore_all(hooks)
  refuse_when_full()
  local results = {}
  for index, job in ipairs(cjson.decode(ARGV[2])) do
    local handled, result = pcall(restore, job, hooks)
    local refusal = not handled and refusal_by_redis(result)
    if refusal and index == 1 then return redis.error_reply(refusal) end
    if refusal then break end
    results[index] = handled and result or 'error ' .. error_text(result)
    if not handled or searched_enough() then break end
  end
  sweep_lists()
  return results
end
