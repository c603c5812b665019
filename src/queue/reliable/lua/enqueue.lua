-- Stores a new job and queues it. Options: id, queue. ARGV[2]: payload.
-- Results: created; unreadable.
-- @include ../../../backends/reliable/lua/jobs.lua
-- @include ../../../backends/reliable/conventions.portable.ts ../../../backends/reliable/keys.portable.ts
-- @include ../../../backends/lua/prelude.lua

local job = { id = options.id, queue = options.queue, key = jobKey(options.queue, options.id) }
if not accepts(listKey(job.queue, 'pending'), 'list') then return 'unreadable' end
make_pending(job, false, 'id', job.id, 'payload', ARGV[2], 'attempts', 0, TIMES.enqueued, now_text)
return 'created'
