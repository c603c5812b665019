-- Puts copied jobs of the reliable queue back, for an undo or an import. The inputs and results are those of the include.
-- @include ../../lua/restore.lua

return restore_all()
