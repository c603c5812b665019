-- Takes ids out of lists without an LREM for each, which is quadratic on a long list.
-- An id is found by the rank that the plan saw, corrected by the drift that earlier ids showed, and
-- overwritten with a tombstone. One LREM then sweeps all of them, before the script returns.
-- @include prelude.lua

local TOMBSTONE = 'rqtop:removed'
local SHORT_LIST = 100
local REACH = 400
local SEARCH_BUDGET = 100000

-- One script removes at most this many entries of one id from a list.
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

-- Without the ids that this script has taken.
local function live_length(key)
  return list_length(key) - (tombstones[key] and tombstones[key].count or 0)
end

-- Ranks count from the end that runs first; indexes always count from the left.
local function flip(position, length, from_right)
  return from_right and length - 1 - position or position
end

local function index_in(ids, id)
  for position, candidate in ipairs(ids) do
    if candidate == id then return position - 1 end
  end
end

-- An entry and those on each side of it, in one call, since each call walks the list to get there.
local function entry_at(key, index)
  local ids = redis.call('LRANGE', key, math.max(0, index - 1), index + 1)
  local own = index == 0 and 1 or 2
  return { left = ids[own - 1], id = ids[own], right = ids[own + 1] }
end

-- Its index, and its entry if it is just where it was expected.
local function find_nearby(key, id, index, length)
  local entry = index >= 0 and entry_at(key, index)
  if entry and entry.id == id then return index, entry end
  local first = math.max(0, math.min(index, length) - REACH)
  -- An element read into Lua costs about ten that Redis compares by itself.
  searched = searched + 20 * REACH
  local offset = index_in(redis.call('LRANGE', key, first, first + 2 * REACH), id)
  return offset and first + offset
end

-- By id, for an undo. A neighbour that has itself just been taken is no use, but on the left one further on is.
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

-- Returns how many entries it removed. From a short list it removes every entry of the id, and otherwise one.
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

-- Removes the entries of an id in one pass over the list. Returns how many, which is at most MOST_REMOVED.
local function purge_from_list(key, id)
  local length = list_length(key)
  if length == 0 then return 0 end
  searched = searched + length
  local count = redis.call('LREM', key, MOST_REMOVED, id)
  if count > 0 then removed[id] = true end
  return count
end

-- Removes the entries of an id that should be at these ranks. Returns how many it removed.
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

-- Call this after pushing an id on the front of a list, which moves all its other entries.
local function note_pushed_in_front(key)
  drift[key] = (drift[key] or 0) + 1
end

local function list_contains(key, id)
  local length = list_length(key)
  if length == 0 then return false end
  searched = searched + length
  local index = redis.pcall('LPOS', key, id)
  if type(index) ~= 'table' then return index ~= false end
  -- On Redis 5, an insertion is the only search that leaves the order alone.
  return redis.call('LINSERT', key, 'BEFORE', id, TOMBSTONE .. ':probe') > 0
    and redis.call('LREM', key, 1, TOMBSTONE .. ':probe') == 1
end

local function searched_enough()
  return searched >= SEARCH_BUDGET
end

-- Removes the tombstones. Returns what the caller needs for its next batch and its journal, as JSON.
local function sweep_lists()
  for key, marked in pairs(tombstones) do
    local from_left = marked.high < marked.length - marked.low
    redis.call('LREM', key, from_left and marked.count or -marked.count, TOMBSTONE)
  end
  return cjson.encode({ drift = drift, neighbours = neighbours, removed = removed })
end
