-- Decides how a script behaves when Redis has reached maxmemory. Redis refuses a script's commands for lack of memory
-- only until the script has made its first write.

-- When Redis is full, a worker can still pop a job. The worker then exits at its next write, and leaves the job in no
-- list. So a script that enqueues jobs calls this function first. Its write changes nothing, but fails if Redis is
-- full.
local function refuse_when_full()
  redis.call('LINSERT', KEYS[1], 'BEFORE', '', '')
end

-- Deleting jobs must work when Redis is full. So a delete script begins with a write that a full Redis accepts.
local function carry_on_when_full()
  redis.call('UNLINK', KEYS[1])
end
