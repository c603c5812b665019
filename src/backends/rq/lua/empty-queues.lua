-- Helpers that remove an empty queue from RQ's set of queues.
-- @include ../../lua/lists.lua ../../lua/prelude.lua
-- @include ../rules/job-rules.portable.ts ../rules/keys.portable.ts
-- @include keys.lua queueing.lua

local REGISTRIES = { KEY.started, KEY.scheduled, KEY.deferred, KEY.ready, KEY.canceled }

-- Returns whether a queue has no jobs. Expired entries that no worker has cleaned up yet do not count as jobs.
local function is_empty(queue)
  if live_length(pendingKey(KEY, queue)) > 0 or redis.call('EXISTS', intermediateKey(KEY, queue)) == 1 then return false end
  for _, registry in ipairs(REGISTRIES) do
    if redis.call('EXISTS', registry .. queue) == 1 then return false end
  end
  local expired = expiredScores(now)
  for _, key in ipairs({ KEY.finished .. queue, KEY.failed .. queue }) do
    if redis.call('ZCARD', key) > redis.call('ZCOUNT', key, expired[1], expired[2]) then return false end
  end
  return true
end

-- Removes the queue from RQ's set of queues if it is empty. Returns whether the queue was empty.
local function forget_if_empty(queue)
  if not is_empty(queue) then return false end
  redis.call('SREM', KEY.queues, pendingKey(KEY, queue))
  registered[queue] = nil
  return true
end
