-- Removes expired entries from the finished and failed registries, at most 1,000 from each registry in one call.
--
-- Input:
--   options.queues  the names of the queues
--
-- Returns the number of entries that were removed.
-- @include ../../../backends/rq/rules/job-rules.portable.ts
-- @include ../../../backends/rq/lua/keys.lua
-- @include ../../../backends/lua/prelude.lua

local dropped, scores = 0, expiredScores(now)
for _, queue in ipairs(options.queues) do
  for _, registry in ipairs({ KEY.finished .. queue, KEY.failed .. queue }) do
    local expired = redis.pcall('ZRANGEBYSCORE', registry, scores[1], scores[2], 'LIMIT', 0, 1000)
    if #expired > 0 then dropped = dropped + redis.call('ZREM', registry, unpack(expired)) end
  end
end
return dropped
