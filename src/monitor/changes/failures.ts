// Detects `new-error` and `error-spike`. For each cause of failure, this module compares the recent failures with the
// earlier failures that had the same cause.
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

/** A cause of failure counts as new only if the queues were in use for at least this long before its first failure. */
const SHORTEST_PAST_MS = 5 * MINUTE_MS;

type Failed = Timed & { job: SeenJob };

interface FailureChanges {
  changes: ErrorChange[];
  /** New errors that have too few jobs to be reported alone. incidents.ts may join them to a larger error. */
  minor: ErrorChange[];
}

export function failureChanges(evidence: Evidence): FailureChanges {
  const all = eventsOf(evidence.jobs.failed, ({ failure, endedAt }) => failure && endedAt);
  const causeOf = ({ job }: Failed): Record<'row' | 'variant', Cause> => evidence.causes.get(job.failure!)!;
  const past = all.filter(({ time }) => time < earliestStart(evidence));
  // rqtop reads only a sample of the old failures, and the sample can miss a rare cause. So rqtop adds one assumed
  // failure to the sample for each cause. `unseen` is the number of real jobs that this assumed failure represents.
  const unseen = past.length > 0 ? countOf(past) / past.length : 1;
  const judge = (causes: Cause[], failures: Failed[]): ErrorChange | undefined =>
    judgeCause(evidence, causes, causeOf(failures[0]!).row, failures, unseen);

  const found: FailureChanges = { changes: [], minor: [] };
  const small: [Cause, Failed[]][] = [];
  for (const [row, failures] of groupBy(all, (failure) => causeOf(failure).row)) {
    if (failures.at(-1)!.time < evidence.from) continue;
    const whole = judge([row], failures);
    const variants = [...groupBy(failures, (failure) => causeOf(failure).variant)];
    // A "row" is an error group, and a "variant" is one form of the error within that group. An old group can get a new
    // variant, so the variants are also tested separately. For example, a server that sometimes answers 429 begins to
    // answer 401.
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
  // One fault, such as a full disk, can raise the same error at many lines of code, but only a few times at each line.
  // So small error groups with the same error type and message are tested together.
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

  // Redis may have expired earlier failures with this cause. So to decide whether the cause is new, rqtop can look back
  // only as far as Redis keeps failed jobs.
  const pastMs = first.time - Math.max(evidence.horizon, now - (first.job.keptMs ?? Infinity));
  if (first.time >= start && pastMs >= SHORTEST_PAST_MS) {
    const burst = burstOf(failures);
    if (isConvincing(burst, (unseen * burst.lengthMs) / pastMs))
      return changeOf(evidence, 'new-error', causes, row, burst, failures, 0);
  }

  // Search for a burst, which is a period with unusually many failures. The search includes failures from before
  // `start`. Without those failures, a burst that began earlier would seem to begin at `start`.
  const burst = strongestBurst(
    failures.filter(({ time }) => time >= start - (now - start)),
    countOf(failures) / Math.max(MINUTE_MS, now - first.time),
  );
  if (!burst || burst.since < start || burst.since - first.time < SHORTEST_PAST_MS) return undefined;
  const before = failures.filter(({ time }) => time < burst.since);
  const usual = ((countOf(before) + unseen) * burst.lengthMs) / (burst.since - first.time);
  // The new failures are compared with the earlier period of the same length that had the most failures. Failures after
  // `from` may be part of the same incident, so the comparison leaves those failures out if there are older failures to
  // compare with.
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
