-- Puts copied jobs of the reliable queue back into Redis, for an undo or an import.
--
-- Input:
--   ARGV[2]     a JSON array with one Restoration for each job
--   ARGV[3...]  the binary values that the JSON refers to
--
-- Result codes, one for each job:
--   restored    the job was put back
-- Other codes (see ../../lua/restore.lua): exists, moved, taken, unreadable.
-- @include ../../lua/restore.lua

return restore_all({})
