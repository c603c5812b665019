-- What a script does when Redis is at maxmemory. Redis checks its memory only until a script's first write.

-- A worker can still pop a job then, but it exits at its next write and leaves the job in no list. So a script that
-- gives jobs to workers begins with a write that changes nothing, and that a full Redis refuses.
local function refuse_when_full()
  redis.call('LINSERT', KEYS[1], 'BEFORE', '', '')
end

-- Deleting matters most when memory is full. So a delete begins with a write that a full Redis accepts.
local function carry_on_when_full()
  redis.call('UNLINK', KEYS[1])
end
