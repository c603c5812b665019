// Runs all the detectors, and joins the detected problems into "incidents". The problems in one incident have the same
// root cause. The user sees one finding for each incident. For example, a flood of jobs and the backlog that it causes
// are one finding.
import { describeFailure } from '../../model/failure.js';
import { inQueue } from '../../model/job.js';
import { MINUTE_MS } from '../../util/time.js';
import { backlogs } from './backlogs.js';
import { duplicateJobs } from './duplicates.js';
import {
  type Change,
  countOf,
  type ErrorChange,
  type Evidence,
  functionsOf,
  healthyDuring,
  type SeenJob,
} from './evidence.js';
import { failureChanges } from './failures.js';
import { floods } from './floods.js';
import { retryStorms } from './retries.js';
import { slowFunctions } from './run-times.js';
import { comparedAmong, nearlyAllHave, sharedTraits } from './traits.js';

interface Detected {
  changes: Change[];
  minor: ErrorChange[];
}

export function detect(evidence: Evidence): Detected {
  const { changes, minor } = failureChanges(evidence);
  const others = [retryStorms, slowFunctions, duplicateJobs, floods, backlogs].flatMap((detector): Change[] =>
    detector(evidence),
  );
  return { changes: [...changes, ...others], minor };
}

/** Returns the jobs whose arguments and meta must be read before `incidentsOf` is called. */
export function jobsToCompare({ changes, minor }: Detected): SeenJob[] {
  const compared = changes.filter(({ healthy }) => healthy.length > 0);
  return [...compared, ...(compared.length > 0 ? minor : [])].flatMap((change) => [
    ...comparedAmong(affectedBy(change)),
    ...(change.code === 'new-error' && minor.includes(change) ? [] : comparedAmong(change.healthy)),
  ]);
}

/**
 * Returns the jobs that a problem really affects. For `slow-function`, `jobs` also contains jobs that ran at the usual
 * speed. The jobs with the usual speed are listed in `healthy`, and are left out here.
 */
function affectedBy({ jobs, healthy }: Change): SeenJob[] {
  const others = new Set(healthy);
  return jobs.filter((job) => !others.has(job));
}

export function isError(change: Change): change is ErrorChange {
  return change.code === 'new-error' || change.code === 'error-spike';
}

/**
 * Whether a problem, or another problem that it causes, still makes jobs fail or wait. Other problems, such as
 * duplicate jobs, only waste the workers' time.
 */
export function isHarmful(change: Change): boolean {
  const harms = isError(change) || change.code === 'retry-storm' || change.code === 'backlog';
  return (harms && change.until === undefined) || change.effects.some(isHarmful);
}

/** Returns one `Change` for each root cause, with its symptoms in `effects`. The most harmful problem comes first. */
export function incidentsOf(evidence: Evidence, { changes, minor }: Detected): Change[] {
  const explained = changes
    .map((change) => ({ ...change, shared: sharedTraits(affectedBy(change), change.healthy) }))
    .sort((a, b) => countOf(b.jobs) - countOf(a.jobs));
  const errors = joinErrors(evidence, explained.filter(isError), minor);
  const waits = (change: Change): number => (change.code === 'backlog' ? change.waitMs : 0);
  const others = explained.filter((change) => !isError(change)).sort((a, b) => waits(b) - waits(a));
  const all: Change[] = [...errors, ...others].map((change) => ({ ...change, effects: [] }));

  // A problem that results from another problem is not reported separately. If A causes B, and B causes C, then both B
  // and C are listed as effects of A.
  const causes = new Map<Change, Change>();
  const rootOf = (change: Change): Change => (causes.has(change) ? rootOf(causes.get(change)!) : change);
  for (const change of all.toReversed()) {
    const cause = all.find((other) => rootOf(other) !== change && explains(other, change, all));
    if (cause) causes.set(change, cause);
  }
  for (const change of all) if (causes.has(change)) rootOf(change).effects.push(change);
  return all
    .filter((change) => !causes.has(change))
    .sort(
      (a, b) =>
        Number(isHarmful(b)) - Number(isHarmful(a)) ||
        Number(b.until === undefined) - Number(a.until === undefined) ||
        countOf(b.jobs) - countOf(a.jobs),
    );
}

function overlap(a: Change, b: Change): boolean {
  return a.since <= (b.until ?? Infinity) && b.since <= (a.until ?? Infinity);
}

/**
 * Joins errors that probably have the same root cause. Two errors are joined if they began at about the same time and
 * have the same error group or message. Two errors are also joined if their jobs share a value, such as a tenant or a
 * host.
 */
function joinErrors(evidence: Evidence, largestFirst: ErrorChange[], minor: ErrorChange[]): ErrorChange[] {
  const left = new Set([...largestFirst, ...minor]);
  const belongs = (main: ErrorChange, other: ErrorChange): boolean => {
    const slackMs = Math.max(MINUTE_MS, (evidence.now - main.since) / 2);
    const isAlike =
      other.rowId === main.rowId || describeFailure(other.error) === describeFailure(main.error);
    const isMinor = minor.includes(other);
    if (
      other.since < main.since - (isMinor ? MINUTE_MS : slackMs) ||
      !overlap(main, { ...other, until: undefined })
    )
      return false;
    // A rare error must also have the same exception type as the main error. The main error's jobs may share a value,
    // such as a host, but one unrelated failure often has that value by chance. For example, a third of all jobs may
    // run on the faulty host.
    const isShared =
      nearlyAllHave(other.jobs, main.shared) && (!isMinor || other.error.type === main.error.type);
    return isShared || (isAlike && other.since <= main.since + (isMinor ? Infinity : slackMs));
  };
  return largestFirst.flatMap((main) => {
    if (!left.delete(main)) return [];
    const parts = [main, ...[...left].filter((other) => belongs(main, other) && left.delete(other))];
    if (parts.length === 1) return main;
    const since = Math.min(...parts.map((part) => part.since));
    const until = Math.max(
      ...parts.map((part) =>
        part.until === undefined && !minor.includes(part) ? Infinity : part.jobs.at(-1)!.endedAt!,
      ),
    );
    const events = parts.flatMap((part) => part.events as ErrorEvent[]).sort((a, b) => a.time - b.time);
    const jobs = events.filter(({ time }) => time >= since && time <= until).map(({ job }) => job);
    const functions = functionsOf(jobs);
    const healthy = healthyDuring(evidence.jobs.finished, functions, since, until);
    const readJobs = (all: SeenJob[]): SeenJob[] =>
      all.some(({ values }) => values) ? all.filter(({ values }) => values) : all;
    return {
      ...main,
      ...{ since, events, jobs, functions, healthy },
      until: until < Infinity ? until : undefined,
      causeIds: parts.flatMap(({ causeIds }) => causeIds),
      shared: sharedTraits(readJobs(jobs), readJobs(healthy)),
    };
  });
}

type ErrorEvent = { time: number; weight: number; job: SeenJob };

/** Whether the problem `effect` is only a symptom of the problem `cause`. */
function explains(cause: Change, effect: Change, all: Change[]): boolean {
  const sameFunction = cause.functions.includes(effect.functions[0]!);
  switch (effect.code) {
    case 'error-spike':
      // When a function runs more often, its usual errors also happen more often. The extra failures are not a separate
      // problem, as long as most runs still succeed.
      return (
        (cause.code === 'job-flood' || cause.code === 'duplicate-jobs') &&
        sameFunction &&
        effect.since >= cause.since - MINUTE_MS &&
        countOf(effect.jobs) < countOf(effect.healthy) &&
        effect.shared.length === 0
      );
    case 'retry-storm':
      return isError(cause) && sameFunction && overlap(cause, { ...effect, until: undefined });
    case 'slow-function':
      // If a function has become so slow that its jobs time out, the timeout error is reported, not the slowdown.
      return isError(cause) && sameFunction && overlap(cause, effect) && /timeout/i.test(cause.error.type);
    case 'job-flood':
      return cause.code === 'duplicate-jobs' && sameFunction;
    case 'duplicate-jobs': {
      // If a function is called with only a few different arguments, any backlog contains duplicates of its jobs. So a
      // backlog explains copies that arrive less than once a second. When an application repeats a call by mistake, the
      // copies arrive faster than that.
      const isFlooded = all.some(
        (other) => other.code === 'job-flood' && other.functions[0] === effect.functions[0],
      );
      const isPile = cause.code === 'backlog' && inQueue(effect.example.ref, cause.queue);
      return isPile && !isFlooded && !effect.sameId && effect.rate < 1 / 1000;
    }
    case 'backlog': {
      if (cause.code === 'backlog') return sameFunction && all.indexOf(cause) < all.indexOf(effect);
      const isPile =
        cause.code === 'job-flood' || (cause.code === 'duplicate-jobs' && !explains(effect, cause, all));
      if (isPile) return sameFunction || cause.jobs.some(({ ref }) => inQueue(ref, effect.queue));
      // An error causes a backlog only if the jobs hang until their timeout. Other failures use little worker time.
      return (
        sameFunction &&
        cause.code !== 'duplicate-jobs' &&
        (!isError(cause) || /timeout/i.test(cause.error.type))
      );
    }
    default:
      return false;
  }
}
