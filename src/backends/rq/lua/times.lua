-- Converts times to and from RQ's text format. Lua in Redis has no date library, so the date is calculated here. The
-- calculation counts days in 400-year cycles that start in March of year 0.
-- @include ../../lua/prelude.lua

local function format_time(micros)
  local seconds = math.floor(micros / 1000000)
  local days = math.floor(seconds / 86400) + 719468
  local era, day = math.floor(days / 146097), days % 146097
  local year = math.floor((day - math.floor(day / 1460) + math.floor(day / 36524) - math.floor(day / 146096)) / 365)
  day = day - (365 * year + math.floor(year / 4) - math.floor(year / 100))
  local month = math.floor((5 * day + 2) / 153)
  return string.format('%04d-%02d-%02dT%02d:%02d:%02d.%06dZ',
    era * 400 + year + (month >= 10 and 1 or 0), (month + 2) % 12 + 1, day - math.floor((153 * month + 2) / 5) + 1,
    math.floor(seconds / 3600) % 24, math.floor(seconds / 60) % 60, seconds % 60, micros % 1000000)
end
local now_text = format_time(now_us)

-- Parses a time in RQ's format. Returns seconds since 1970, or nil if the text is not in that format.
local function parse_time(text)
  local year, month, day, hour, minute, second = (text or ''):match('^(%d+)-(%d+)-(%d+)T(%d+):(%d+):(%d+%.?%d*)Z$')
  if not year then return nil end
  year, month = year - (tonumber(month) <= 2 and 1 or 0), (month + 9) % 12
  local days = 365 * year + math.floor(year / 4) - math.floor(year / 100) + math.floor(year / 400)
    + math.floor((153 * month + 2) / 5) + day - 719469
  return ((days * 24 + hour) * 60 + minute) * 60 + second
end
