-- Helpers that look for a success in a job's results.
-- @include ../../lua/prelude.lua
-- @include ../rules/conventions.portable.ts ../rules/job-rules.portable.ts
-- @include keys.lua times.lua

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

-- Returns whether the job's latest result is a success, and the application has not asked for another run since.
local function is_already_done(job)
  local latest = redis.pcall('XREVRANGE', KEY.results .. job.id, '+', '-', 'COUNT', 1)
  if not has_success(latest) then return false end
  local fields = read_hash(job.key, { 'created_at', 'retries_left', 'dependency_ids', 'repeats_left' })
  local facts = { createdAt = parse_time(fields.created_at), hasRetry = fields.retries_left ~= nil,
    hasParents = fields.dependency_ids ~= nil, repeats = fields.repeats_left ~= nil }
  return isAlreadyDone(facts, tonumber(latest[1][1]:match('^%d+')) / 1000)
end
