-- The names of RQ's keys, with the current key prefix. The function keysUnder in keys.portable.ts builds these names.
-- @include ../../lua/prelude.lua

local KEY = options.keys
