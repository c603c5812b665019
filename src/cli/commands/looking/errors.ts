import { describeFrame } from '../../../model/failure.js';
import { DEFAULT_PERIOD_MS, type Trait } from '../../../monitor/changes/evidence.js';
import { traitsOfGroups } from '../../../monitor/changes/reading/group-traits.js';
import {
  activeFirst,
  errorCell,
  type ErrorGroup,
  withVariants,
} from '../../../monitor/errors/error-groups.js';
import { shownGroups } from '../../../monitor/lists/masked.js';
import { loadIndex } from '../../../monitor/lists/select.js';
import { explainNoJobs } from '../../../monitor/live/empty-messages.js';
import { periodTerms } from '../../../monitor/search/filter.js';
import { formatAge, formatCount, formatList, isoTime } from '../../../util/format.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { SERVER_FLAGS } from '../../input/flags.js';
import { printJson, printTable, SHOW_SEARCH, tell } from '../../output/print.js';

const TABLE_ROWS = 200;

export const errors: Command = {
  name: 'errors',
  group: 'looking',
  usage: '[--filter FILTER] [--since TIME] [--until TIME]',
  summary: 'Show the failed jobs, grouped by cause',
  flags: ['filter', 'since', 'until', 'queue', 'reveal', 'json', ...SERVER_FLAGS],
  async run(_args, flags) {
    const monitor = await connect(flags);
    const period = periodTerms(flags.since?.(monitor.now()), flags.until?.(monitor.now()));
    const view = { state: 'failed', filter: `${flags.filter ?? ''} ${period}`.trim() || undefined } as const;
    const jobIndex = await loadIndex(monitor, view, SHOW_SEARCH);
    const now = monitor.now();
    const groups = jobIndex.groups(view, now);

    if (flags.json) {
      const from = now - DEFAULT_PERIOD_MS;
      const traits = await traitsOfGroups(monitor, jobIndex.recentByCause(view, from), from);
      await printJson(groups.map((group) => groupJson(group, traits)));
    } else if (groups.length === 0) tell(explainNoJobs(view));
    else await printGroups(activeFirst(shownGroups(groups, flags)), now);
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

function groupJson(group: ErrorGroup, traits: Map<string, Trait[]>): object {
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
    active: group.isActive,
    new: group.isNew,
    shared: traits.get(group.id) ?? [],
    variants: group.variants.map(({ id, type, message, root, count, functions, queues }) => ({
      id,
      type,
      message,
      root: root ?? null,
      count,
      functions,
      queues,
      shared: traits.get(id) ?? [],
    })),
  };
}
