import { JOB_STATES } from '../../model/job-state.portable.js';
import { describeQueue } from '../../model/queue.js';
import { pastActions } from '../../monitor/actions/audit-log.js';
import { errorCell, withVariants } from '../../monitor/errors/error-groups.js';
import { diagnose } from '../../monitor/findings/doctor.js';
import { describeFinding } from '../../monitor/findings/finding.js';
import { shownGroups } from '../../monitor/lists/masked.js';
import { loadIndex } from '../../monitor/lists/select.js';
import { periodTerms } from '../../monitor/search/filter.js';
import { DEFAULT_WINDOW_MS, describeSpan, figuresOf, Load } from '../../monitor/top/load.js';
import { describeRow } from '../../monitor/top/rows.js';
import { formatCount, formatList, formatShare, formatUtc, UNKNOWN } from '../../util/format.js';
import { printable } from '../../util/printable.js';
import { UsageProblem } from '../../util/problem.js';
import { capitalize, shorten } from '../../util/text.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { SERVER_FLAGS } from '../input/flags.js';
import { print, SHOW_SEARCH } from '../output/print.js';

const CAUSES_SHOWN = 30;
const FUNCTIONS_SHOWN = 15;

export const report: Command = {
  name: 'report',
  group: 'looking',
  usage: '[--since TIME] [--until TIME]',
  summary: 'Print a Markdown report for a post-mortem',
  flags: ['since', 'until', 'queue', 'reveal', 'visibilityTimeout', ...SERVER_FLAGS],
  async run(_args, flags) {
    if (flags.json)
      throw new UsageProblem(
        'report prints Markdown only. For JSON, run info, doctor, errors or top with --json.',
      );
    const monitor = await connect(flags);
    const [since, until] = [flags.since?.(monitor.now()), flags.until?.(monitor.now())];
    const periodMs = since && monitor.now() - since;
    const { findings, checked } = await diagnose(monitor, { periodMs });
    const { queues, now } = monitor.latest!;
    const view = { state: 'failed', filter: periodTerms(since, until) || undefined } as const;
    const groups = shownGroups((await loadIndex(monitor, view, SHOW_SEARCH)).groups(view, now), flags);
    const load = new Load(monitor, periodMs ?? DEFAULT_WINDOW_MS);
    await load.read(false);
    const top = load.top('function', false);
    const actions = (await pastActions(monitor.audit)).filter(
      (past) => monitor.isAt(past) && past.time >= (since ?? 0) && past.time <= (until ?? Infinity),
    );
    const when = (time: number | undefined): string => (time === undefined ? UNKNOWN : formatUtc(time));
    const period = (since ? ` since ${formatUtc(since)}` : '') + (until ? ` until ${formatUtc(until)}` : '');
    const figures = figuresOf(top);

    await print([
      `# Queues on ${code(monitor.title)}`,
      '',
      `As of ${formatUtc(now)}${period ? `, with the failures and actions${period}` : ''}.`,
      ...section(
        'Queues',
        ['Queue', ...JOB_STATES.map(capitalize), 'Workers'],
        queues.map((queue) => [
          code(describeQueue(queue.name)),
          ...JOB_STATES.map((state) => formatCount(queue.counts[state])),
          queue.workers === undefined ? 'n/a' : formatCount(queue.workers),
        ]),
      ),
      ...section(
        'Findings',
        ['Severity', 'Finding', 'Since', 'Until'],
        findings.map((finding) => [
          finding.severity,
          code(describeFinding(finding)),
          ...[finding.change?.since, finding.change?.until].map((time) => (time ? formatUtc(time) : '')),
        ]),
      ),
      '',
      checked,
      ...section(
        'Causes',
        ['Cause', 'Count', 'Error', 'Functions', 'First', 'Last'],
        withVariants(groups).map((group) => [
          group.id,
          formatCount(group.count),
          code(shorten(errorCell(group), 300)),
          code(formatList(group.functions)),
          when(group.firstSeen),
          when(group.lastSeen),
        ]),
        CAUSES_SHOWN,
      ),
      ...section(
        `Top, ${describeSpan(top)}`,
        ['Function', 'Worker time', ...figures.map(({ header }) => capitalize(header.toLowerCase()))],
        top.rows.map((row) => [
          code(describeRow(row, top.by)),
          formatShare(row.workerShare),
          ...figures.map(({ text }) => text(row)),
        ]),
        FUNCTIONS_SHOWN,
      ),
      ...section(
        'Actions from this host',
        ['Time', 'User', 'Action', 'Done', 'Skipped', 'Trouble'],
        actions.map((past) => [
          when(past.time),
          code(past.user),
          code(past.action),
          formatCount(past.done),
          formatCount(past.skipped),
          code(past.trouble ?? ''),
        ]),
      ),
    ]);
    return EXIT.done;
  },
};

function section(title: string, headers: string[], rows: string[][], shown = Infinity): string[] {
  const table = [headers, headers.map(() => '---'), ...rows.slice(0, shown)].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
  return [
    '',
    `## ${title}`,
    '',
    ...(rows.length > 0 ? table : ['None.']),
    ...(rows.length > shown ? ['', `And ${formatCount(rows.length - shown)} more.`] : []),
  ];
}

/**
 * Wraps text in a Markdown code span, so that job data cannot create a link, an image or HTML. A `|` ends a table cell
 * even inside a code span, so it is escaped.
 */
function code(text: string): string {
  const fence = '`'.repeat(1 + Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)));
  const margin = text.includes('`') ? ' ' : '';
  return (
    text &&
    fence +
      margin +
      printable(text).replace(/\\*\|/g, (found) => `${found.length % 2 ? '\\' : ''}${found}`) +
      margin +
      fence
  );
}
