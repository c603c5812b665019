-- Helpers for an error that pcall() has caught while a script was changing one job of a batch.

local function error_text(thrown)
  return type(thrown) == 'table' and thrown.err or tostring(thrown)
end

-- Returns the error's text if the error means that Redis refuses all writes, and nil otherwise. Redis gives such an
-- error only at a script's first write, so the script has changed nothing. If the script has already skipped some jobs,
-- each_job() returns the results of those jobs instead of the error. The next batch then starts with the job whose
-- write was refused, and gets the same error.
local function refusal_by_redis(thrown)
  local text = error_text(thrown)
  return (text:find('READONLY') or text:find('OOM ') or text:find('MISCONF') or text:find('NOREPLICAS')) and text or nil
end
