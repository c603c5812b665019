import { describeFrame } from '../../model/failure.js';
import { errorCell, type ErrorGroup, withVariants } from '../../monitor/errors/error-groups.js';
import { shownGroups } from '../../monitor/lists/masked.js';
import { loadIndex } from '../../monitor/lists/select.js';
import { explainNoJobs } from '../../monitor/live/empty-messages.js';
import { formatAge, formatCount, formatList, isoTime } from '../../util/format.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { SERVER_FLAGS } from '../input/flags.js';
import { printJson, printTable, SHOW_SEARCH, tell } from '../output/print.js';

const TABLE_ROWS = 200;

export const errors: Command = {
  name: 'errors',
  group: 'looking',
  usage: '[--filter FILTER]',
  summary: 'Show the failed jobs, grouped by cause',
  flags: ['filter', 'queue', 'reveal', 'json', ...SERVER_FLAGS],
  async run(_args, flags) {
    const monitor = await connect(flags);
    const view = { state: 'failed', filter: flags.filter } as const;
    const groups = (await loadIndex(monitor, view, SHOW_SEARCH)).groups(view, monitor.now());

    if (flags.json) await printJson(groups.map(groupJson));
    else if (groups.length === 0) tell(explainNoJobs(view));
    else await printGroups(shownGroups(groups, flags), monitor.now());
    return EXIT.done;
  },
};

async function printGroups(groups: ErrorGroup[], now: number): Promise<void> {
  const rows = withVariants(groups.slice(0, TABLE_ROWS)).map((group) => [
    formatCount(group.count),
    errorCell(group),
    formatList(group.functions, 2),
    formatList(group.queues, 2),
    formatAge(group.firstSeen, now),
    formatAge(group.lastSeen, now),
    group.id,
  ]);
  await printTable(['COUNT', 'ERROR', 'FUNCTION', 'QUEUES', 'FIRST', 'LAST', 'CAUSE'], rows, [
    'COUNT',
    'FIRST',
    'LAST',
  ]);
  if (groups.length > TABLE_ROWS)
    tell(`${formatCount(groups.length - TABLE_ROWS)} smaller groups are left out. --json lists all groups.`);
}

function groupJson(group: ErrorGroup): object {
  return {
    id: group.id,
    type: group.type,
    message: group.message,
    function: group.functions[0],
    functions: group.functions,
    count: group.count,
    frame: group.frame ? describeFrame(group.frame) : null,
    causes: group.behind,
    root: group.root ?? null,
    queues: group.queues,
    firstSeen: isoTime(group.firstSeen),
    lastSeen: isoTime(group.lastSeen),
    histogram: group.histogram,
    sample: group.sample.id,
    variants: group.variants.map(({ id, type, message, root, count, functions, queues }) => ({
      id,
      type,
      message,
      root: root ?? null,
      count,
      functions,
      queues,
    })),
  };
}
