-- Cancels pending or claimed jobs by moving them to the failed list, because a reliable queue has no canceled list.
--
-- Input:
--   ARGV[3]         the jobs of the batch (see ../../lua/batch.lua)
--
-- Result codes, one for each job:
--   done            the job was moved to the failed list
--   failed_already  the job was already in the failed list
-- Other codes (see ../../lua/batch.lua): missing, unreadable, taken, moved, rerun, error.
-- @include ../../lua/batch.lua ../../lua/prelude.lua
-- @include ../conventions.portable.ts ../keys.portable.ts
-- @include jobs.lua places.lua

return each_job(function(ref)
  local job, defect = load_job(ref.id, ref.queue)
  if not job then return defect end
  if ref.state == 'failed' then return job.status == STATUS.failed and 'failed_already' or moved(job) end
  if not accepts(listKey(job.queue, 'failed'), 'list') then return 'unreadable' end
  local refusal = take_out(job, ref)
  if refusal then return refusal end
  retire(job, 'failed', 'last_error', 'Canceled: canceled by an operator with rqtop')
  return 'done'
end)
