// Detects `new-error` and `error-spike`, by comparing each cause of failure with its own past.
import { describeFailure } from '../../model/failure.js';
import { groupBy } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import type { Cause } from '../errors/causes.js';
import { messageOfGroup } from '../errors/error-groups.js';
import {
  countOf,
  earliestStart,
  type ErrorChange,
  type Evidence,
  eventsOf,
  functionsOf,
  healthyDuring,
  type SeenJob,
  type Timed,
  UNEXPLAINED,
} from './evidence.js';
import {
  type Burst,
  burstOf,
  CONVINCING,
  endOf,
  excessOf,
  FAR,
  FEWEST_JOBS,
  strongestBurst,
  worstWithin,
} from './statistics.js';

/** A cause counts as new only if the queues were in use for at least this long before its first failure. */
const SHORTEST_PAST_MS = 5 * MINUTE_MS;

type Failed = Timed & { job: SeenJob };

interface FailureChanges {
  changes: ErrorChange[];
  /** New causes that have too few jobs to be reported alone. They may still belong to another change. */
  minor: ErrorChange[];
}

export function failureChanges(evidence: Evidence): FailureChanges {
  const all = eventsOf(evidence.jobs.failed, ({ failure, endedAt }) => failure && endedAt);
  const causeOf = ({ job }: Failed): Record<'row' | 'variant', Cause> => evidence.causes.get(job.failure!)!;
  const past = all.filter(({ time }) => time < earliestStart(evidence));
  // A sample of the past can miss a rare cause. So each cause is assumed to have had one sampled failure more.
  const unseen = past.length > 0 ? countOf(past) / past.length : 1;
  const judge = (causes: Cause[], failures: Failed[]): ErrorChange | undefined =>
    judgeCause(evidence, causes, causeOf(failures[0]!).row, failures, unseen);

  const found: FailureChanges = { changes: [], minor: [] };
  const small: [Cause, Failed[]][] = [];
  for (const [row, failures] of groupBy(all, (failure) => causeOf(failure).row)) {
    if (failures.at(-1)!.time < evidence.from) continue;
    const whole = judge([row], failures);
    const variants = [...groupBy(failures, (failure) => causeOf(failure).variant)];
    // A known row can gain a new variant, as when a server that answers 429 now and then begins to answer 401.
    const parts =
      whole?.code === 'new-error' || variants.length === 1
        ? []
        : variants.flatMap(([variant, own]) => judge([variant], own) ?? []);
    const isOnlyPart =
      parts.length > 0 && (!whole || parts.some(({ code }) => code === 'new-error') || parts.length === 1);
    if (isOnlyPart) found.changes.push(...parts);
    else if (whole) found.changes.push(whole);
    else if (failures[0]!.time >= earliestStart(evidence)) small.push([row, failures]);
  }
  // One fault, such as a full disk, can raise the same error at many lines, a few times at each.
  for (const alike of groupBy(small, ([row]) => describeFailure(row)).values()) {
    const failures = alike.flatMap(([, own]) => own).sort((a, b) => a.time - b.time);
    const change = judge(
      alike.map(([row]) => row),
      failures,
    );
    if (change) found.changes.push(change);
    else
      for (const [row, own] of alike)
        found.minor.push(changeOf(evidence, 'new-error', [row], row, burstOf(own), own, 0));
  }
  return found;
}

function judgeCause(
  evidence: Evidence,
  causes: Cause[],
  row: Cause,
  failures: Failed[],
  unseen: number,
): ErrorChange | undefined {
  const { now, from } = evidence;
  const first = failures[0]!;
  const start = earliestStart(evidence);
  const isConvincing = ({ events, count, last }: Burst<Failed>, usual: number): boolean =>
    events.length >= FEWEST_JOBS &&
    last >= from &&
    count >= FAR * usual &&
    excessOf(events.length, (usual * events.length) / count) >= CONVINCING;

  // Earlier failures of this cause may have expired, so the known past is no longer than the time they are kept.
  const pastMs = first.time - Math.max(evidence.horizon, now - (first.job.keptMs ?? Infinity));
  if (first.time >= start && pastMs >= SHORTEST_PAST_MS) {
    const burst = burstOf(failures);
    if (isConvincing(burst, (unseen * burst.lengthMs) / pastMs))
      return changeOf(evidence, 'new-error', causes, row, burst, failures, 0);
  }

  // The search begins before the earliest start. Otherwise an older change would seem to begin at that time.
  const burst = strongestBurst(
    failures.filter(({ time }) => time >= start - (now - start)),
    countOf(failures) / Math.max(MINUTE_MS, now - first.time),
  );
  if (!burst || burst.since < start || burst.since - first.time < SHORTEST_PAST_MS) return undefined;
  const before = failures.filter(({ time }) => time < burst.since);
  const usual = ((countOf(before) + unseen) * burst.lengthMs) / (burst.since - first.time);
  // A recent earlier burst may be part of the same incident, so it does not count as usual if there is an older past.
  const older = before.filter(({ time }) => time < from);
  const worst = worstWithin(older.length > 0 ? older : before, burst.lengthMs);
  return isConvincing(burst, Math.max(usual, worst))
    ? changeOf(evidence, 'error-spike', causes, row, burst, failures, usual)
    : undefined;
}

function changeOf(
  evidence: Evidence,
  code: ErrorChange['code'],
  causes: Cause[],
  row: Cause,
  burst: Burst<Failed>,
  failures: Failed[],
  usual: number,
): ErrorChange {
  const { since } = burst;
  const until = endOf(burst, evidence.now);
  const jobs = failures.filter(({ time }) => time >= since && time <= (until ?? time)).map(({ job }) => job);
  const functions = functionsOf(jobs);
  const [cause] = causes as [Cause];
  return {
    ...UNEXPLAINED,
    ...{ code, since, until, jobs, functions, usual },
    state: 'failed',
    healthy: healthyDuring(evidence.jobs.finished, functions, since, until),
    events: failures,
    causeIds: causes.map(({ id }) => id),
    rowId: row.id,
    error: { type: cause.type, message: messageOfGroup({ ...cause, needsRoot: false }) },
  };
}
