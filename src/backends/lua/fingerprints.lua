-- Checks whether a job has changed since it was copied to the undo journal. options.fingerprints has a summary of each
-- copy, by job id (see ../copies.ts).
-- Before a script runs, rqtop checks that the user's ACL allows every command that the script sends with redis.call.
-- This file uses redis.pcall, so that the commands in this file are left out of that check. The user does not always
-- need permission for these commands, because they run only when the action writes an undo journal.
-- @include prelude.lua

local function changed_since_copy(job)
  local fingerprint = options.fingerprints and options.fingerprints[job.id]
  if not fingerprint then return false end
  local flat, fields, values = redis.pcall('HGETALL', job.key), {}, {}
  for index = 1, #flat, 2 do fields[flat[index]] = flat[index + 1] end
  for index, name in ipairs(fingerprint.names) do values[index] = (fields[name] or '?') .. '\n' end
  if #flat ~= 2 * #fingerprint.names or redis.sha1hex(table.concat(values)) ~= fingerprint.sha then return true end
  if not fingerprint.keys.results then return false end
  local last = redis.pcall('XREVRANGE', fingerprint.keys.results, '+', '-', 'COUNT', 1)[1]
  if (last and last[1] or '') ~= fingerprint.lastResult then return true end
  -- A dependent is a job that waits for this job. Only a new dependent counts as a change. A dependent may also have
  -- left the set since the copy was made, for example because this action deleted that dependent. In that case an undo
  -- loses nothing.
  local copied = {}
  for _, id in ipairs(fingerprint.dependents) do copied[id] = true end
  for _, id in ipairs(redis.pcall('SMEMBERS', fingerprint.keys.dependents)) do
    if not copied[id] then return true end
  end
  return false
end
