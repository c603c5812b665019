-- Helpers that control what a script does when Redis is full, which means that Redis has reached maxmemory. A full
-- Redis can refuse only the first write of a script. After one write has succeeded, Redis accepts all the later writes.

-- Makes the script fail if Redis is full. The LINSERT below changes nothing, but a full Redis refuses it.
-- A script that enqueues jobs must call this function first, because a job that is enqueued in a full Redis can be
-- lost. A worker can still pop the job, but the worker's next write fails. The worker then exits, and the job is in no
-- list.
local function refuse_when_full()
  redis.call('LINSERT', KEYS[1], 'BEFORE', '', '')
end

-- Deleting jobs must work when Redis is full. So a delete script begins with a write that a full Redis accepts.
local function carry_on_when_full()
  redis.call('UNLINK', KEYS[1])
end
