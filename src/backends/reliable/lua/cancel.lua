-- Moves pending or claimed jobs to the failed list: this layout has no canceled state.
-- Jobs: see batch.lua.
-- Results: done; failed_already, missing, unreadable, taken, moved STATUS, rerun.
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
