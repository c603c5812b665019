import { summaryOf } from '../../model/failure.js';
import { homeQueueOf } from '../../model/held.portable.js';
import type { JobState } from '../../model/job-state.portable.js';
import { type Job, runTimeOf } from '../../model/job.js';
import { isStuck, runsUnleased } from '../../model/stuck.js';
import { formatAge, formatDuration, formatRelative } from '../../util/format.js';
import { errorLine, shortCall, shortId } from '../components/cells.js';
import type { Column } from '../components/columns.js';
import type { Line } from '../line.js';

function withNote(line: Line, { note, blocked }: Job): Line {
  return note ? [[`[${note}] `, blocked ? 'danger' : 'warn'], ...line] : line;
}

function progress(job: Job): Line {
  const text = typeof job.progress === 'number' ? String(Math.round(job.progress * 100) / 100) : job.progress;
  return text === undefined ? [] : [[`[${text}]`, 'accent']];
}

function runTime(job: Job, now: number): Line {
  if (job.startedAt === undefined) return [];
  const limit = job.timeoutMs !== undefined && job.timeoutMs < Infinity ? job.timeoutMs : undefined;
  const overdue = limit !== undefined && now - job.startedAt > limit;
  return [
    [formatAge(job.startedAt, now), overdue ? 'danger' : undefined],
    [limit === undefined ? '' : ` of ${formatDuration(limit)}`, 'dim'],
  ];
}

export function jobColumns(state: JobState, now: number, width: number, showQueue: boolean): Column<Job>[] {
  const leading: Column<Job>[] = [
    { cell: (job) => [[shortId(job.ref.id), 'dim']], max: width > 110 ? 36 : 16, names: true },
  ];
  if (showQueue)
    leading.push({ cell: (job) => [homeQueueOf(job.ref.queue)], max: 14, optional: 1, names: true });
  const call: Column<Job> = { cell: (job) => withNote(shortCall(job), job), grows: true, min: 24 };
  const narrowCall: Column<Job> = {
    cell: (job) => (job.defect ? [] : shortCall(job)),
    max: Math.floor(width * 0.26),
  };
  const worker: Column<Job> = {
    cell: (job) => [[job.worker ?? '', 'dim']],
    max: 16,
    optional: 2,
    names: true,
  };
  const age: Column<Job> = { cell: (job) => [[formatAge(job.time, now), 'dim']], min: 4, align: 'right' };
  /**
   * Builds the table column to the right of the job's function call. If a job's hash is missing or unreadable, this
   * column shows that problem instead of the column's usual content.
   */
  const rest = (min: number, cell: (job: Job) => Line): Column<Job> => ({
    cell: (job) => (job.defect ? shortCall(job) : withNote(cell(job), job)),
    grows: true,
    min,
  });

  switch (state) {
    case 'started': {
      const flag = (job: Job): Line =>
        isStuck(job) ? [['stuck', 'alarm']] : runsUnleased(job) ? [['no lease', 'warn']] : [];
      return [
        ...leading,
        call,
        { cell: progress, max: 20, align: 'right' },
        worker,
        { cell: (job) => runTime(job, now), align: 'right' },
        { cell: flag },
      ];
    }
    case 'finished': {
      const took = (job: Job): Line => {
        const ms = runTimeOf(job);
        return ms === undefined ? [] : [[formatDuration(ms, true), 'dim']];
      };
      const result = rest(14, ({ returnValue }) => (returnValue ? [['→ ', 'good'], returnValue] : []));
      return [
        ...leading,
        { ...narrowCall, max: Math.floor(width * 0.4) },
        { cell: took, min: 4, align: 'right' },
        result,
        age,
      ];
    }
    case 'failed':
      return [
        ...leading,
        narrowCall,
        rest(34, (job) => (job.failure ? errorLine(summaryOf(job.failure)) : [])),
        age,
      ];
    case 'scheduled': {
      const due = ({ time = now }: Job): Line => [
        [formatRelative(time, now), time < now - 1000 ? 'warn' : 'dim'],
      ];
      return [...leading, call, { cell: due, align: 'right' }];
    }
    case 'deferred':
      return [
        ...leading,
        narrowCall,
        {
          cell: (job) =>
            job.defect ? shortCall(job) : [[job.note ?? '', job.blocked ? 'danger' : undefined]],
          grows: true,
          min: 40,
        },
        age,
      ];
    default:
      return [...leading, call, age];
  }
}
