-- Takes in the *.portable.ts modules, which the build compiles to Lua. The scripts' camelCase functions,
-- and tables such as KEY, come from them. A module may import from those before it.
local portable = {}
local function load_portable(module)
  for name, value in pairs(module(function() return portable end)) do portable[name] = value end
end
