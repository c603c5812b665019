import { DEFAULT_WINDOW_MS, describeSpan, figuresOf, Load, type Top } from '../../../monitor/top/load.js';
import { describeRow, hasRepeatedIds, type Percentiles, type TopRow } from '../../../monitor/top/rows.js';
import { formatShare } from '../../../util/format.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { type Flags, HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { printJson, printTable, tell } from '../../output/print.js';
import { momentFor } from '../../replay.js';

export const top: Command = {
  name: 'top',
  group: 'looking',
  usage:
    '[--by function|queue|worker|host] [--window 15m] [--filter FILTER] [--memory] [--exact] [--at TIME]',
  summary: "Show which jobs use the workers' time, and which wait",
  flags: [
    'by',
    'window',
    'filter',
    'memory',
    'exact',
    'at',
    'queue',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
    ...HISTORY_FLAGS,
  ],
  async run(_args, flags) {
    const answer = await readTop(flags);
    if (flags.json) await printJson(answer.rows.map((row) => rowJson(row, answer)));
    else {
      if (answer.rows.length > 0) await printRows(answer);
      tell(
        `${answer.rows.length > 0 ? 'TIME, DONE and FAILED cover the' : 'No job is pending or running, and none has ended in the'} ${describeSpan(answer)}.`,
        ...(answer.rows.some(hasRepeatedIds)
          ? [
              'Some job ids are queued more than once. PENDING counts every copy, and DISTINCT counts each id once.',
            ]
          : []),
        ...(answer.estimated
          ? [
              flags.at
                ? 'These are estimates, because some runs left no job that rqtop could read.'
                : 'These are estimates, from a sample. --exact reads every job.',
            ]
          : []),
      );
    }
    return EXIT.done;
  },
};

async function readTop(flags: Flags): Promise<Top> {
  const by = flags.by ?? 'function';
  if (flags.at) return (await momentFor(flags, ['filter', 'memory', 'exact'])).tops[by];
  const load = new Load(await connect(flags), flags.window ?? DEFAULT_WINDOW_MS, flags.filter);
  await Promise.all([load.read(flags.exact), flags.memory && load.readSizes()]);
  return load.top(by, flags.memory);
}

function rowJson(
  {
    name,
    pending,
    pendingJobs,
    held,
    running,
    finished,
    failed,
    retrying,
    workerShare,
    runMs,
    waitMs,
    bytes,
  }: TopRow,
  answer: Top,
): object {
  const inSeconds = ({ p50, p95 }: Percentiles): object => ({
    p50: p50 === undefined ? null : p50 / 1000,
    p95: p95 === undefined ? null : p95 / 1000,
  });
  return {
    ...{ name, pending, held, running, finished, failed, retrying, workerShare },
    pendingJobs: pendingJobs ?? null,
    runSeconds: inSeconds(runMs),
    waitSeconds: inSeconds(waitMs),
    estimated: answer.estimated,
    spanSeconds: Math.round(answer.spanMs / 1000),
    ...(answer.hasBytes && { bytes: bytes ?? null }),
  };
}

function printRows(answer: Top): Promise<void> {
  const figures = figuresOf(answer);
  const headers = ['TIME', ...figures.map(({ header }) => header)];
  const rows = answer.rows.map((row) => [
    describeRow(row, answer.by),
    formatShare(row.workerShare),
    ...figures.map(({ text }) => text(row)),
  ]);
  return printTable([answer.by.toUpperCase(), ...headers], rows, headers);
}
