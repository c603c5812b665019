// Turns the recorded lines into the events of the timeline. Several recorders may have noted the same event.
import { groupBy } from '../../../util/collections.js';
import { formatClock, formatCount, formatDuration, formatList, plural } from '../../../util/format.js';
import { compareText } from '../../../util/text.js';
import { MINUTE_MS } from '../../../util/time.js';
import {
  type ActionLine,
  COMPLETE_EVERY_MS,
  type EventLine,
  type ProblemLine,
  UNREACHABLE,
  type WorkerLine,
} from '../files/format.js';

export interface TimelineEvent {
  /** Identifies the event, also when the timeline is read again later. */
  key: string;
  time: number;
  kind:
    | `finding-${'began' | 'ended'}`
    | `workers-${WorkerLine['change'] | 'restarted'}`
    | `redis-${'unreachable' | 'back'}`
    | 'action';
  message: string;
  /** The time to replay for this event. A finding is replayed at the time when rqtop first showed it. */
  shownAt: number;
  /** The code of the finding, if the event is about a finding. */
  code?: string;
}

/** Two recorders notice the same thing at most this far apart. */
const SLACK_MS = 15_000;
/** Workers that start or stop within this time are shown as one event, because a deploy restarts them one by one. */
const TOGETHER_MS = 2 * MINUTE_MS;

/** Returns the events from `from` to `to`, oldest first. If `covers` is given, other queues' events are left out. */
export function eventsOf(
  all: EventLine[],
  from: number,
  to: number,
  covers: ((queue: string) => boolean) | undefined,
): TimelineEvent[] {
  const lines = all.filter(
    (line) => !covers || line.type === 'action' || line.queues.length === 0 || line.queues.some(covers),
  );
  const events = [
    ...workerEvents(lines.filter((line) => line.type === 'worker')),
    ...spansOf(lines.filter((line) => line.type === 'problem')).flatMap((span) =>
      problemEvents(span, from, to),
    ),
    ...actionsOf(lines).map(actionEvent),
  ];
  return events.filter(({ time }) => time >= from && time <= to).sort((a, b) => a.time - b.time);
}

/** One occurrence of a problem, from its beginning to its end. */
interface Span {
  since: number;
  firstSeenAt: number;
  latest: ProblemLine;
  /** The line from the time when the problem affected the most jobs. If it has no count, this is its first line. */
  worst: ProblemLine;
}

function endOf({ latest }: Span): number {
  return latest.until ?? latest.time + COMPLETE_EVERY_MS;
}

function spansOf(lines: ProblemLine[]): Span[] {
  // The key of a new error has the ids of its error groups, and those ids can change while failures arrive. So two keys
  // mean the same problem if the code, the start and the function are the same.
  const [byStart, firstKeys] = [new Map<string, string>(), new Map<string, string>()];
  for (const { key, code, since, message, count } of lines) {
    const start = count > 0 ? `${code} ${since} ${message.split(/[: ]/, 1)[0]}` : key;
    if (!byStart.has(start)) byStart.set(start, firstKeys.get(key) ?? key);
    if (!firstKeys.has(key)) firstKeys.set(key, byStart.get(start)!);
  }
  return [...groupBy(lines, ({ key }) => firstKeys.get(key)).values()].flatMap((own) => {
    const spans: Span[] = [];
    for (const line of own.sort((a, b) => a.since - b.since || a.time - b.time)) {
      const span = spans.at(-1);
      if (!span || line.since > endOf(span) + SLACK_MS) {
        spans.push({ since: line.since, firstSeenAt: line.time, latest: line, worst: line });
        continue;
      }
      span.firstSeenAt = Math.min(span.firstSeenAt, line.time);
      if (line.time > span.latest.time || (line.time === span.latest.time && line.until === null))
        span.latest = line;
      const isAsBad = line.count > 0 && line.count === span.worst.count && line.time > span.worst.time;
      if (line.count > span.worst.count || isAsBad) span.worst = line;
    }
    return spans;
  });
}

function problemEvents(span: Span, from: number, to: number): TimelineEvent[] {
  const { since, firstSeenAt, worst, latest } = span;
  const { code, message } = worst;
  const until = latest.until ?? undefined;
  if (endOf(span) < from || since > to) return [];
  const isOutage = code === UNREACHABLE;
  const about = isOutage ? {} : { code };
  // A problem that began before the period is shown at the start of the period.
  const earlier = since < from ? `, since ${formatClock(since, to)}` : '';
  const began: TimelineEvent = {
    ...{ key: `${code} ${since} ${worst.queues.join()}`, time: Math.max(since, from), ...about },
    kind: isOutage ? 'redis-unreachable' : 'finding-began',
    message: isOutage ? `Redis is unreachable${earlier}: ${message}` : message + earlier,
    shownAt: Math.max(firstSeenAt, from),
  };
  if (until === undefined) return [began];
  const length = formatDuration(until - since);
  const ended: TimelineEvent = {
    ...{ key: `${began.key} ended`, time: until, shownAt: until, ...about },
    kind: isOutage ? 'redis-back' : 'finding-ended',
    message: isOutage ? `Redis answers again, after ${length}` : `Ended after ${length}: ${message}`,
  };
  return [began, ended];
}

function workerEvents(all: WorkerLine[]): TimelineEvent[] {
  const keyOf = ({ change, name, bornAt }: WorkerLine): string => `${change === 'started'} ${name} ${bornAt}`;
  const lines = [...groupBy(all, keyOf).values()].map(([first]) => first!).sort((a, b) => a.time - b.time);
  const groups: WorkerLine[][] = [];
  for (const line of lines) {
    if (line.time - (groups.at(-1)?.[0]!.time ?? -Infinity) > TOGETHER_MS) groups.push([line]);
    else groups.at(-1)!.push(line);
  }
  return groups.flatMap((noted) => {
    // A killed worker may seem to come back and die again when its record expires. Its start time is then unknown.
    const group = noted.filter(
      ({ name, change, bornAt }) =>
        bornAt !== null ||
        !noted.some((other) => other.name === name && other.change === change && other.bornAt),
    );
    const byChange = new Map<WorkerLine['change'] | 'restarted', WorkerLine[]>(
      groupBy(group, ({ change }) => change),
    );
    const [stopped = [], started = []] = [byChange.get('stopped'), byChange.get('started')];
    // A recorder notices a stop only at its next poll, so the stop may seem to come a little after the new start.
    const isRestart =
      stopped.length > 0 &&
      stopped.length === started.length &&
      stopped[0]!.time <= started[0]!.time + SLACK_MS &&
      !stopped.some((gone) =>
        started.some(({ name, bornAt }) => name === gone.name && bornAt === gone.bornAt),
      );
    if (isRestart) {
      byChange.set('restarted', started);
      for (const change of ['stopped', 'started'] as const) byChange.delete(change);
    }
    return [...byChange].map(([change, own]): TimelineEvent => {
      const names = formatList([...new Set(own.map(({ name }) => name))].sort(compareText));
      return {
        ...{ key: `${change} ${own[0]!.time}`, time: own[0]!.time, shownAt: own.at(-1)!.time },
        kind: `workers-${change}`,
        message: `${plural(own.length, 'worker')} ${change}: ${names}`,
      };
    });
  });
}

/** Returns the last line of each action, which has the action's final totals. */
export function actionsOf(lines: EventLine[]): ActionLine[] {
  const actions = lines.filter((line) => line.type === 'action');
  return [...new Map(actions.map((line) => [line.run, line])).values()];
}

function actionEvent({
  run,
  time,
  user,
  action,
  summary,
  skipped,
  trouble,
  outcome,
}: ActionLine): TimelineEvent {
  const sentences = [
    summary.replace(/\.$/, '') || 'Nothing was changed',
    skipped > 0 && `${formatCount(skipped)} skipped`,
    trouble?.split('\n')[0]!.replace(/\.$/, ''),
    outcome && `Then ${outcome}`,
  ];
  const message = `${user} ran ${action}: ${sentences.filter(Boolean).join('. ')}`;
  return { key: run, time, shownAt: time, kind: 'action', message };
}
