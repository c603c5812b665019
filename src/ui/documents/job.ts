import { callOf, type JobDetail } from '../../model/job.js';
import { jobFields, RESULTS_HEADING, summarizeResult } from '../../monitor/lists/job-fields.js';
import { formatRelative } from '../../util/format.js';
import type { Line } from '../line.js';
import { type Document, field, heading } from './document.js';
import { traceView } from './trace.js';
import { valueField } from './value-tree.js';

/** Lays out a job: first its details, then its traceback. The document of a failed job opens at the exception. */
export function jobDocument(job: JobDetail, now: number, width: number, allFrames: boolean): Document {
  const lines = jobFields(job, now).flatMap(([label, value]) =>
    label === 'call' || label === 'meta'
      ? valueField(label, value, width, label === 'call' ? 'bold' : undefined)
      : field(label, value, width, label === 'stuck' ? 'danger' : undefined),
  );
  if (job.results.length > 0)
    lines.push(
      ...heading(RESULTS_HEADING),
      ...job.results.flatMap((result) =>
        (result.traceback ? field : valueField)(
          result.time === undefined ? '' : formatRelative(result.time, now),
          summarizeResult(result),
          width,
        ),
      ),
    );

  const title: Line = [
    [`Job ${job.ref.id}`, 'title'],
    '  ',
    [job.defect ?? job.status ?? job.ref.state, 'bold'],
    '  ',
    callOf(job),
  ];
  if (!job.failure?.text) return { title, lines };
  const trace = traceView(job.failure, width, allFrames);
  lines.push(...heading(job.ref.state === 'failed' ? 'Traceback' : 'Traceback of the last failure'));
  return {
    title,
    lines: lines.concat(trace.lines),
    highlight: job.ref.state === 'failed' ? lines.length + trace.exception : undefined,
  };
}
