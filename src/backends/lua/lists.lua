-- Removes ids from lists. This file avoids one LREM for each id, because that would take quadratic time on a long list.
-- The script looks for each id at the position (rank) where the caller saw the id. The list may have shifted since
-- then, and this shift is called the drift. For example, if one id is found 3 places earlier than expected, the script
-- also looks for the next id 3 places earlier.
-- The script overwrites each id that it finds with a placeholder, called a tombstone. Before the script returns, one
-- LREM for each list removes all the tombstones.
-- @include prelude.lua

local TOMBSTONE = 'rqtop:removed'
local SHORT_LIST = 100
local REACH = 400
local SEARCH_BUDGET = 100000

-- One script call removes at most this many occurrences of one id from a list.
local MOST_REMOVED = 2000

local drift = options.drift or {}
-- The ids that this script has taken out of a list.
local removed = {}
local searched = 0
local tombstones = {}

local function list_length(key)
  local length = redis.pcall('LLEN', key)
  return type(length) == 'number' and length or 0
end

-- Returns the length of a list, not counting the tombstones (the placeholders for ids that this script has removed).
local function live_length(key)
  return list_length(key) - (tombstones[key] and tombstones[key].count or 0)
end

-- Converts a rank to an index, or an index to a rank. A rank counts from the end of the list that workers pop from. An
-- index always counts from the left.
local function flip(position, length, from_right)
  return from_right and length - 1 - position or position
end

local function index_in(ids, id)
  for position, candidate in ipairs(ids) do
    if candidate == id then return position - 1 end
  end
end

-- Returns the id at an index, and the ids on each side of that id. All three are read in one call, because each call
-- makes Redis walk through the list to reach the index.
local function entry_at(key, index)
  local ids = redis.call('LRANGE', key, math.max(0, index - 1), index + 1)
  local own = index == 0 and 1 or 2
  return { left = ids[own - 1], id = ids[own], right = ids[own + 1] }
end

-- Looks for an id at or near `index`, and returns its real index or nil. If the id is exactly at `index`, the result of
-- entry_at() is returned too.
local function find_nearby(key, id, index, length)
  local entry = index >= 0 and entry_at(key, index)
  if entry and entry.id == id then return index, entry end
  local first = math.max(0, math.min(index, length) - REACH)
  -- `searched` measures the work that this script has done. One unit is the work that LPOS needs to check one element.
  -- The search below reads 2 * REACH elements into Lua, which is about ten times slower for each element. So the search
  -- counts as 20 * REACH units.
  searched = searched + 20 * REACH
  local offset = index_in(redis.call('LRANGE', key, first, first + 2 * REACH), id)
  return offset and first + offset
end

-- For each removed id, `neighbours` has the ids on its left and right, so that an undo can restore the order. A
-- neighbour that is already a tombstone (the placeholder for a removed id) is not recorded. If neither side has a real
-- id, the nearest real id on the left is recorded.
local neighbours = {}
local function note_neighbours(key, id, index, entry)
  if not index then return end
  entry = entry or entry_at(key, index)
  local left, right = entry.left, entry.right
  for before = index - 2, 0, -1 do
    if left ~= TOMBSTONE or (right and right ~= TOMBSTONE) then break end
    left = redis.call('LINDEX', key, before)
  end
  neighbours[id] = { left = left ~= TOMBSTONE and left or nil, right = right ~= TOMBSTONE and right or nil }
end

local function mark_for_removal(key, id, index, length)
  redis.call('LSET', key, index, TOMBSTONE)
  removed[id] = true
  local marked = tombstones[key] or { count = 0, low = index, high = index, length = length }
  marked.count, marked.low, marked.high = marked.count + 1, math.min(marked.low, index), math.max(marked.high, index)
  tombstones[key] = marked
end

-- Removes an id from a list, and returns how many occurrences were removed. From a short list, every occurrence of the
-- id is removed. From a long list, only one occurrence is removed.
local function take_from_list(key, id, rank, from_right)
  local length = list_length(key)
  local direction = from_right and -1 or 1
  if length <= SHORT_LIST then
    if options.notesNeighbours then note_neighbours(key, id, index_in(redis.pcall('LRANGE', key, 0, -1), id)) end
    return length > 0 and redis.call('LREM', key, 0, id) or 0
  end

  local index, entry
  if rank >= 0 then index, entry = find_nearby(key, id, flip(rank + (drift[key] or 0), length, from_right), length) end
  if not index then
    searched = searched + length
    index = redis.pcall('LPOS', key, id, 'RANK', direction)
    -- Redis 5 has no LPOS.
    if type(index) == 'table' then return redis.call('LREM', key, direction, id) end
    if not index then return 0 end
  end
  if options.notesNeighbours then note_neighbours(key, id, index, entry) end
  mark_for_removal(key, id, index, length)
  if rank >= 0 then drift[key] = flip(index, length, from_right) - rank end
  return 1
end

-- Removes up to MOST_REMOVED occurrences of an id in one pass over the list. Returns how many were removed.
local function purge_from_list(key, id)
  local length = list_length(key)
  if length == 0 then return 0 end
  searched = searched + length
  local count = redis.call('LREM', key, MOST_REMOVED, id)
  if count > 0 then removed[id] = true end
  return count
end

-- Removes the occurrences of an id, which are expected at the positions in `ranks`. Returns how many were removed.
local function take_all_from_list(key, id, ranks)
  local count = take_from_list(key, id, ranks[1])
  local length = ranks[2] and list_length(key)
  while count > 0 and count < #ranks and length > SHORT_LIST do
    local index = find_nearby(key, id, ranks[count + 1] + (drift[key] or 0), length)
    if not index then return count + purge_from_list(key, id) end
    mark_for_removal(key, id, index, length)
    count = count + 1
  end
  return count
end

-- Call this after pushing an id to the front of a list, because the push moves every other entry back by one.
local function note_pushed_in_front(key)
  drift[key] = (drift[key] or 0) + 1
end

local function list_contains(key, id)
  local length = list_length(key)
  if length == 0 then return false end
  searched = searched + length
  local index = redis.pcall('LPOS', key, id)
  if type(index) ~= 'table' then return index ~= false end
  -- Redis 5 has no LPOS. On Redis 5, the only way to search a list without changing its order is to insert a marker
  -- next to the id, and then remove the marker.
  return redis.call('LINSERT', key, 'BEFORE', id, TOMBSTONE .. ':probe') > 0
    and redis.call('LREM', key, 1, TOMBSTONE .. ':probe') == 1
end

local function searched_enough()
  return searched >= SEARCH_BUDGET
end

-- Removes the tombstones (the placeholders for removed ids). Returns JSON that describes how the lists have changed.
-- The caller needs that data for its next batch and for the undo journal.
local function sweep_lists()
  for key, marked in pairs(tombstones) do
    local from_left = marked.high < marked.length - marked.low
    redis.call('LREM', key, from_left and marked.count or -marked.count, TOMBSTONE)
  end
  return cjson.encode({ drift = drift, neighbours = neighbours, removed = removed })
end
