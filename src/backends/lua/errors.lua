-- Helpers for errors that pcall() catches while a script changes one job of a batch.

local function error_text(thrown)
  return type(thrown) == 'table' and thrown.err or tostring(thrown)
end

-- Returns the error's text if Redis is refusing all writes, for example because it is read-only. Otherwise returns nil.
-- Redis gives such an error only at a script's first write, so the script has changed nothing.
-- The script may have skipped some jobs before that write. In that case, each_job() returns the results of the skipped
-- jobs and does not report the error. The error is not lost: the next batch tries the same write, and fails again.
local function refusal_by_redis(thrown)
  local text = error_text(thrown)
  return (text:find('READONLY') or text:find('OOM ') or text:find('MISCONF') or text:find('NOREPLICAS')) and text or nil
end
