-- Helpers for an error that pcall() has caught while a script was changing one job of a batch.

local function error_text(thrown)
  return type(thrown) == 'table' and thrown.err or tostring(thrown)
end

-- Returns the error's text if Redis refuses all writes, and nil otherwise. Redis gives these errors only at a script's
-- first write, so nothing has changed. If earlier jobs were skipped, the script returns their results first. This job
-- then starts the next batch, and gets the same error.
local function refusal_by_redis(thrown)
  local text = error_text(thrown)
  return (text:find('READONLY') or text:find('OOM ') or text:find('MISCONF') or text:find('NOREPLICAS')) and text or nil
end
