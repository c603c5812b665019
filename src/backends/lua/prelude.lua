-- The helpers that every script starts with. ARGV[1] has the script's options, as JSON.
local options = cjson.decode(ARGV[1])

-- Before Redis 7.0, a server may refuse writes after TIME unless the script has called replicate_commands().
if redis.replicate_commands then redis.replicate_commands() end

-- The scripts use Redis's clock. If an ACL denies TIME, the scripts use the caller's estimate of that clock,
-- options.now.
local now_us = math.floor(options.now * 1000)
local clock = redis.pcall('TIME')
if not clock.err then now_us = clock[1] * 1000000 + clock[2] end
local now_ms = math.floor(now_us / 1000)
local now = math.floor(now_us / 1000000)

-- accepts() returns whether a key is of the given type or does not exist. Redis does not roll back a script that fails,
-- so a script must check a job's destination before it removes the job from its current list.
local accepted = {}
local function accepts(key, kind)
  if not accepted[key] then
    local actual = redis.call('TYPE', key).ok
    accepted[key] = actual == kind or actual == 'none'
  end
  return accepted[key]
end

-- A list or sorted set can contain ids whose jobs no longer exist. A script that looks for the next job discards such
-- ids. One script call discards at most this many, so that the script blocks Redis only briefly.
local DROPS_PER_CALL = 100

local function unless_blank(value)
  return value ~= '' and value or nil
end

-- Returns whether a pcall failed because the key has the wrong type. Any other error, such as an ACL denial, is raised
-- again so that it is not mistaken for a wrong type.
local function is_wrong_type(reply)
  if not reply.err then return false end
  return reply.err:find('WRONGTYPE') or error(reply)
end

-- Returns the named fields of a hash, with nil for an empty field. Returns nil if the key is not a hash.
local function read_hash(key, names)
  local values = redis.pcall('HMGET', key, unpack(names))
  if is_wrong_type(values) then return nil end
  local fields = {}
  for index, name in ipairs(names) do fields[name] = unless_blank(values[index]) end
  return fields
end
