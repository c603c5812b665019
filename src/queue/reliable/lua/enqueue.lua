-- Stores a new job of the reliable queue, and puts it in the pending list.
--
-- Input:
--   options.id     the job's id
--   options.queue  the name of the queue
--   ARGV[2]        the job's payload
--
-- Result:
--   created        the job was stored
--   unreadable     the key of the pending list has the wrong Redis type
-- @include ../../../backends/reliable/lua/jobs.lua
-- @include ../../../backends/reliable/conventions.portable.ts ../../../backends/reliable/keys.portable.ts
-- @include ../../../backends/lua/prelude.lua

local job = { id = options.id, queue = options.queue, key = jobKey(options.queue, options.id) }
if not accepts(listKey(job.queue, 'pending'), 'list') then return 'unreadable' end
make_pending(job, false, 'id', job.id, 'payload', ARGV[2], 'attempts', 0, TIMES.enqueued, now_text)
return 'created'
