-- Loads the *.portable.ts modules, which the build compiles to Lua. These modules define the camelCase functions that
-- the scripts call, and tables such as STATUS. A module may import from the modules that were loaded before it.
local portable = {}
local function load_portable(module)
  for name, value in pairs(module(function() return portable end)) do portable[name] = value end
end
