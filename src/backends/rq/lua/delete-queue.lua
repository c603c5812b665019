-- Takes a queue that holds no job off the list of queues. Options: queue.
-- Results: deleted; has_jobs, served, unknown.
-- @include ../../../model/held.portable.ts
-- @include ../../lua/prelude.lua
-- @include empty-queues.lua keys.lua

local count = redis.call('SCARD', KEY.queues)
if not is_empty(heldQueueOf(options.queue)) or not forget_if_empty(options.queue) then return 'has_jobs' end
if redis.call('SCARD', KEY.queues) == count then return 'unknown' end
return redis.call('EXISTS', KEY.workersOf .. options.queue) == 1 and 'served' or 'deleted'
