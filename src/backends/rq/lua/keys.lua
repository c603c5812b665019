-- The names of RQ's keys under the prefix in use. They are made by keysUnder in keys.portable.ts.
-- @include ../../lua/prelude.lua

local KEY = options.keys
