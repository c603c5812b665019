-- Keeps jobs in order when they are pushed to the front of a queue in several batches.
--   options.behind.id      the job that this batch must be placed behind
--   options.behind.within  that job is expected within this many positions of the front of the queue
-- @include lists.lua prelude.lua

local front = { pushed = 0 }

-- Records a push to the front of the list `key`. Call this function after each push. The function does nothing unless
-- options.atFront is set.
local function note_front(key)
  if not options.atFront then return end
  note_pushed_in_front(key)
  front.key, front.pushed = key, front.pushed + 1
end

-- Moves the jobs of the earlier batches back in front of the current batch. For example, batch 1 pushed A and B, and
-- batch 2 pushed C and D. The queue now starts with C D A B, and this function changes that to A B C D.
-- Inserting each job in the right place with LINSERT would be slower, because LINSERT searches the list once for each
-- job, and only from the left.
local function keep_order(from_right)
  if not options.behind or front.pushed == 0 then return end
  local span = front.pushed + options.behind.within + REACH
  local ids = redis.call('LRANGE', front.key, from_right and -span or 0, from_right and -1 or span - 1)
  local index = index_in(ids, options.behind.id)
  local count = index and flip(index, #ids, from_right) + 1 or 0
  if count <= front.pushed then return end

  -- The ids are pushed in reverse order, because the id that is pushed last runs first.
  local again = {}
  for place = 1, count do
    again[place] = ids[flip((front.pushed - place) % count, #ids, from_right) + 1]
  end
  if from_right then
    redis.call('LTRIM', front.key, 0, -count - 1)
    redis.call('RPUSH', front.key, unpack(again))
  else
    redis.call('LTRIM', front.key, count, -1)
    redis.call('LPUSH', front.key, unpack(again))
  end
end
