-- Whether a job is no longer what its copy in the journal holds. Options: seals (see copies.ts).
-- With no journal there are no seals, so an ACL need not allow these commands, and they are pcalls.
local function breaks_seal(job)
  local seal = options.seals and options.seals[job.id]
  if not seal then return false end
  local flat, fields, values = redis.pcall('HGETALL', job.key), {}, {}
  for index = 1, #flat, 2 do fields[flat[index]] = flat[index + 1] end
  for index, name in ipairs(seal.names) do values[index] = (fields[name] or '?') .. '\n' end
  if #flat ~= 2 * #seal.names or redis.sha1hex(table.concat(values)) ~= seal.sha then return true end
  if not seal.keys.results then return false end
  local last = redis.pcall('XREVRANGE', seal.keys.results, '+', '-', 'COUNT', 1)[1]
  if (last and last[1] or '') ~= seal.lastResult then return true end
  -- A dependent that has left since, as one that this action deletes does, loses nothing.
  local copied = {}
  for _, id in ipairs(seal.dependents) do copied[id] = true end
  for _, id in ipairs(redis.pcall('SMEMBERS', seal.keys.dependents)) do
    if not copied[id] then return true end
  end
  return false
end
