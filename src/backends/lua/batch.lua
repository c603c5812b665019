-- Applies a function to each job of a batch.
-- ARGV[3]: JSON array of runs of jobs that the plan saw in one place:
-- { queue, state, listKey, seenAt, ids, members, ranks, enqueuedAts, places }. `members` is absent if they are the ids.
-- `places` has, by id, every list and registry of a job that has more than one entry (see entries.ts).
-- @include lists.lua

local function planned_jobs()
  local runs, next_run, index = cjson.decode(ARGV[3]), 1, 0
  return function()
    if index == #runs[next_run].ids then next_run, index = next_run + 1, 0 end
    local ref = runs[next_run]
    if not ref then return nil end
    index = index + 1
    ref.id, ref.member = ref.ids[index], (ref.members or ref.ids)[index]
    ref.rank = ref.ranks and ref.ranks[index] or -1
    ref.enqueued_at = ref.enqueuedAts and ref.enqueuedAts[index]
    ref.entries = ref.places[ref.id]
    return ref
  end
end

-- The result code for a job that is no longer where it was seen.
local function moved(job)
  return 'moved ' .. (job and job.status or '')
end

-- Returns { result codes, what lists.lua has learned }. It may stop early; the caller sends the rest again.
local function each_job(handle)
  local results = {}
  for ref in planned_jobs() do
    local handled, result = pcall(handle, ref)
    if not handled then
      local message = type(result) == 'table' and result.err or tostring(result)
      -- Redis gives these only at a script's first write, so nothing has changed. Jobs skipped so far are
      -- reported first, and this one meets the refusal again at the head of the next batch.
      if message:find('READONLY') or message:find('OOM ') or message:find('MISCONF') or message:find('NOREPLICAS') then
        if #results == 0 then return redis.error_reply(message) end
        break
      end
      result = 'error ' .. message
    end
    results[#results + 1] = result
    if not handled or result == 'check_results' or searched_enough() then break end
  end
  return { results, sweep_lists() }
end
