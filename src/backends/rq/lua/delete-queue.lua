-- Removes an empty queue from RQ's set of queues.
--
-- Input:
--   options.queue  the name of the queue
--
-- Result:
--   deleted        the queue was removed
--   served         the queue was removed, but a worker is still registered for it
--   has_jobs       the queue still has jobs or held jobs, so nothing was changed
--   unknown        the queue was not in RQ's set of queues
-- @include ../../../model/held.portable.ts
-- @include ../../lua/prelude.lua
-- @include empty-queues.lua keys.lua

local count = redis.call('SCARD', KEY.queues)
if not is_empty(heldQueueOf(options.queue)) or not forget_if_empty(options.queue) then return 'has_jobs' end
if redis.call('SCARD', KEY.queues) == count then return 'unknown' end
return redis.call('EXISTS', KEY.workersOf .. options.queue) == 1 and 'served' or 'deleted'
