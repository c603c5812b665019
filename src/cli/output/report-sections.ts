// The sections of the Markdown report that `rqtop report` prints.
import { describeFailure } from '../../model/failure.js';
import { JOB_STATES } from '../../model/job-state.portable.js';
import { describeQueue, type Queue } from '../../model/queue.js';
import type { PastAction } from '../../monitor/actions/audit-log.js';
import { errorCell, type ErrorGroup, withVariants } from '../../monitor/errors/error-groups.js';
import { describeFinding, type Finding } from '../../monitor/findings/finding.js';
import type { ActionLine } from '../../monitor/history/files/format.js';
import { inSteps, type Period } from '../../monitor/history/replay/replay.js';
import type { PastCause } from '../../monitor/history/replay/runs.js';
import { describePeak, STEP_HEADERS, stepRows, TABLE_STEPS } from '../../monitor/history/replay/wording.js';
import { describeSpan, figuresOf, type Top } from '../../monitor/top/load.js';
import { describeRow } from '../../monitor/top/rows.js';
import {
  formatCount,
  formatDuration,
  formatList,
  formatShare,
  formatUtc,
  UNKNOWN,
} from '../../util/format.js';
import { capitalize, shorten } from '../../util/text.js';
import { MINUTE_MS } from '../../util/time.js';
import { code, section, table } from './markdown.js';

const CAUSES_SHOWN = 30;
const FUNCTIONS_SHOWN = 15;
const EVENTS_SHOWN = 200;

function when(time: number | undefined): string {
  return time === undefined ? UNKNOWN : formatUtc(time);
}

function asTitle(header: string): string {
  return capitalize(header.toLowerCase());
}

export function timelineSections(period: Period): string[] {
  const steps = inSteps(period, TABLE_STEPS, true);
  return [
    ...section(
      'Timeline',
      ['Time', 'Event'],
      period.events.map(({ time, message }) => [when(time), code(message)]),
      EVENTS_SHOWN,
    ),
    ...['', '## Peak', '', ...describePeak(period).map((sentence) => `- ${sentence}`)],
    ...period.notes.map((note) => `- ${code(note)}`),
    '',
    `Each row covers ${formatDuration(steps.stepMs)}, and has the highest counts and the lowest number of workers in that time. Times are in UTC.`,
    '',
    ...table(STEP_HEADERS.map(asTitle), stepRows(steps)),
  ];
}

export function queuesSection(queues: Queue[]): string[] {
  return section(
    'Queues',
    ['Queue', ...JOB_STATES.map(capitalize), 'Workers'],
    queues.map((queue) => [
      code(describeQueue(queue.name)),
      ...JOB_STATES.map((state) => formatCount(queue.counts[state])),
      queue.workers === undefined ? 'n/a' : formatCount(queue.workers),
    ]),
  );
}

export function findingsSection(findings: Finding[], checked: string | undefined): string[] {
  const rows = findings.map((finding) => [
    finding.severity,
    code(describeFinding(finding)),
    ...[finding.change?.since, finding.change?.until].map((time) => (time ? formatUtc(time) : '')),
  ]);
  return [
    ...section('Findings', ['Severity', 'Finding', 'Since', 'Until'], rows),
    ...(checked ? ['', checked] : []),
  ];
}

/**
 * `groups` has the failures that are still in Redis, and is undefined if Redis did not answer. `recorded` has the
 * failures in the history, including those that were requeued or deleted, and is undefined if there is no history.
 */
export function causesSection(groups: ErrorGroup[] | undefined, recorded: PastCause[] | undefined): string[] {
  const rowOf = (cause: PastCause | ErrorGroup, error: string, left: number | undefined): string[] => [
    cause.id,
    formatCount(cause.count),
    code(shorten(error, 300)),
    code(formatList(cause.functions)),
    // The history knows only the minute of a failure.
    ...[cause.firstSeen, cause.lastSeen].map((time) =>
      time && time % MINUTE_MS === 0 ? when(time).replace(':00 ', ' ') : when(time),
    ),
    ...(recorded ? [formatCount(left)] : []),
  ];
  const cleared = new Map(recorded?.map((cause) => [cause.id, cause]));
  const causes = (groups ?? []).map((group) => {
    const own = cleared.get(group.id);
    cleared.delete(group.id);
    const firstSeen =
      own && own.count > group.count ? Math.min(own.firstSeen, group.firstSeen ?? Infinity) : group.firstSeen;
    const count = Math.max(group.count, own?.count ?? 0);
    const rows = withVariants([group]).map((part) =>
      rowOf(part === group ? { ...group, count, firstSeen } : part, errorCell(part), part.count),
    );
    return { count, rows };
  });
  for (const cause of cleared.values())
    causes.push({ count: cause.count, rows: [rowOf(cause, describeFailure(cause), groups && 0)] });
  return section(
    'Causes',
    ['Cause', 'Count', 'Error', 'Functions', 'First', 'Last', ...(recorded ? ['Still in Redis'] : [])],
    causes.sort((a, b) => b.count - a.count).flatMap(({ rows }) => rows),
    CAUSES_SHOWN,
  );
}

export function topSection(top: Top): string[] {
  const figures = figuresOf(top);
  return section(
    `Top, ${describeSpan(top)}`,
    ['Function', 'Worker time', ...figures.map(({ header }) => asTitle(header))],
    top.rows.map((row) => [
      code(describeRow(row, top.by)),
      formatShare(row.workerShare),
      ...figures.map(({ text }) => text(row)),
    ]),
    FUNCTIONS_SHOWN,
  );
}

/** `audited` has this user's actions from the audit log. `recorded` has the actions of all who share the history. */
export function actionsSection(audited: PastAction[], recorded: ActionLine[]): string[] {
  const actions = new Map<
    string,
    Partial<Pick<ActionLine, 'outcome' | 'summary'>> & Omit<ActionLine, 'type' | 'summary'>
  >();
  for (const action of [...recorded, ...audited])
    actions.set(action.run, { ...actions.get(action.run), ...action });
  const hasHistory = recorded.length > 0;
  return section(
    hasHistory ? 'Actions' : 'Actions from this host',
    ['Time', 'User', 'Action', 'Done', 'Skipped', 'Trouble', ...(hasHistory ? ['Outcome'] : [])],
    [...actions.values()]
      .sort((a, b) => a.time - b.time)
      .map(({ time, user, action, done, skipped, trouble = '', summary = '', outcome }) => [
        ...[when(time), code(user), code(action), formatCount(done), formatCount(skipped), code(trouble)],
        ...(hasHistory ? [code(summary + (outcome ? ` Then ${outcome}.` : ''))] : []),
      ]),
  );
}
