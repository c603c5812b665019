-- Opens every script. ARGV[1]: options, as JSON.
local options = cjson.decode(ARGV[1])

-- Before 7.0, a server may be set to refuse writes after TIME unless this is asked for.
if redis.replicate_commands then redis.replicate_commands() end

-- Redis's own clock. An ACL may deny TIME; then the caller's estimate stands in.
local now_us = math.floor(options.now * 1000)
local clock = redis.pcall('TIME')
if not clock.err then now_us = clock[1] * 1000000 + clock[2] end
local now_ms = math.floor(now_us / 1000)
local now = math.floor(now_us / 1000000)

-- A script is not rolled back, so a job's destination is checked before the job leaves its place.
local accepted = {}
local function accepts(key, kind)
  if not accepted[key] then
    local actual = redis.call('TYPE', key).ok
    accepted[key] = actual == kind or actual == 'none'
  end
  return accepted[key]
end

-- A script passes over at most this many ids that have no job, so that it stays short.
local DROPS_PER_CALL = 100

local function unless_blank(value)
  return value ~= '' and value or nil
end

-- Whether a pcall met a key of another type. Any other refusal must not pass for that, so it ends the script.
local function is_wrong_type(reply)
  if not reply.err then return false end
  return reply.err:find('WRONGTYPE') or error(reply)
end

-- A hash's fields by name, with blank ones as nil. Nil if the key is not a hash.
local function read_hash(key, names)
  local values = redis.pcall('HMGET', key, unpack(names))
  if is_wrong_type(values) then return nil end
  local fields = {}
  for index, name in ipairs(names) do fields[name] = unless_blank(values[index]) end
  return fields
end
