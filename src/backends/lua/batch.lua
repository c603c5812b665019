-- Applies a function to each job of a batch. Needs lists.lua.
-- ARGV[3]: JSON array of [id, queue, state, shelf, rank, member], as the plan saw each job.
-- Returns { result codes, drift }. It may stop early; the caller sends the rest again.
local function each_job(handle)
  local results = {}
  for _, seen in ipairs(cjson.decode(ARGV[3])) do
    local ref = { id = seen[1], queue = seen[2], state = seen[3], shelf = seen[4], rank = seen[5], member = seen[6] }
    local handled, result = pcall(handle, ref)
    if not handled then
      local message = type(result) == 'table' and result.err or tostring(result)
      -- A refusal of the very first job is about the server (read-only, out of memory), not the job.
      if #results == 0 then
        sweep_lists()
        return redis.error_reply(message)
      end
      result = 'error ' .. message
    end
    results[#results + 1] = result
    if not handled or searched_enough() then break end
  end
  return { results, sweep_lists() }
end
