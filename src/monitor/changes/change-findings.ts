// Turns each detected change, such as a new error, into the finding that the user reads. This module masks the secrets
// in any text from a job, because users paste findings into tickets.
import { describeFailure } from '../../model/failure.js';
import { HELD_SUFFIX } from '../../model/held.portable.js';
import { serves } from '../../model/worker.js';
import { shortName } from '../../python/task.js';
import { lowest, sum } from '../../util/collections.js';
import { formatCount, formatDuration, formatList, formatShare, plural } from '../../util/format.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import { shellQuoted, shorten, unqualified } from '../../util/text.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../util/time.js';
import { PRESS } from '../console-keys.js';
import type { Finding } from '../findings/finding.js';
import { exactTerm, periodTerms } from '../search/filter.js';
import { type Change, countOf, type ErrorChange, type Evidence, type Trait } from './evidence.js';
import { isError, isHarmful } from './incidents.js';
import { describeShared, masked } from './trait-wording.js';

/** A finding mentions a restart of workers if the restart was at most this long before the problem began. */
const JUST_BEFORE_MS = 5 * MINUTE_MS;
const TIMELINE_BINS = 40;
const NOT_HELD = `-queue:${HELD_SUFFIX}`;

interface Wording {
  /**
   * The first words of the finding's line, such as "sync: new KeyError". The line continues with the time, and then
   * with `facts`.
   */
  subject: string;
  facts: string;
  /** Further sentences, for the finding's details. */
  more: string[];
  filter: string;
  fix: (select: string) => string;
  timeline: string;
}

export function findingOf(change: Change, evidence: Evidence): Finding {
  const { code, since, until, functions, state, effects } = change;
  const { now } = evidence;
  const { subject, facts, more, filter, fix, timeline } = wordingOf(change, evidence);
  const shared = change.shared.map(masked);
  const restarted =
    isError(change) || code === 'retry-storm' || code === 'slow-function'
      ? restartBefore(change, evidence)
      : undefined;
  const ago = [...new Set([since, until ?? since].map((time) => formatDuration(now - time)))].join(' to ');
  const when = until === undefined ? ` for ${ago}` : `, ${ago} ago`;
  const parts = [facts + describeShared(shared), ...effects.slice(0, 1).map(briefEffect), restarted?.brief];
  const sentences = [...more, ...effects.map(describeEffect), restarted?.sentence];
  return {
    code,
    severity: isHarmful(change) ? 'error' : 'warning',
    brief: [subject + (code === 'backlog' ? '' : when), ...parts].filter(Boolean).join(' · '),
    detail: sentences
      .filter(Boolean)
      .map((sentence) => `. ${sentence}`)
      .join(''),
    fix: hostAdvice(shared) + fix(`--filter ${shellQuoted(filter)}`),
    change: {
      ...{ since, until, functions, shared },
      queues: [...new Set([change, ...effects].flatMap(({ jobs }) => jobs.map(({ ref }) => ref.queue)))],
      count: Math.round(countOf(change.jobs)),
      estimated: isEstimated(change),
      compared: Math.round(countOf(change.healthy)),
      select: { state, filter },
      title: subject,
      timeline: { label: timeline, ...timelineOf(change, evidence) },
    },
  };
}

function wordingOf(change: Change, evidence: Evidence): Wording {
  const { functions, since, until } = change;
  const name =
    functions.length > 1
      ? `${shortName(functions[0]!)} +${functions.length - 1}`
      : shortName(functions[0]!) || '(unknown)';
  const func = exactTerm('func', functions[0]!);
  const jobs = jobsIn(change);
  switch (change.code) {
    case 'new-error':
    case 'error-spike':
      return {
        ...errorWording(change, name, evidence),
        filter: `cause:${change.causeIds.join(',')} ${periodTerms(since, until)}`,
        fix: (select) =>
          `Read a traceback, and fix the cause. Then requeue the jobs: \`rqtop requeue ${select} --guard\`.`,
        timeline: 'Failures',
      };
    case 'retry-storm':
      return {
        subject: `${name}: runs fail and retry`,
        facts: `${jobs} wait for a retry`,
        more: [
          ...(change.jobs[0]!.ref.layout === 'rq'
            ? ["RQ keeps no error for a run that will be retried, so look in the workers' logs"]
            : []),
          ...(change.finished > 0 ? [`${plural(change.finished, 'run')} finished in the same time`] : []),
        ],
        filter: `${func} is:retry`,
        fix: (select) =>
          `Fix the cause, and the retries will succeed. To cancel the retries instead: \`rqtop cancel --state ${change.state} ${select}\`.`,
        timeline: 'First failures',
      };
    case 'slow-function':
      return {
        subject: `${name}: ${Math.round(change.afterMs / change.beforeMs)}x slower`,
        facts: `${formatDuration(change.afterMs, true)}, was ${formatDuration(change.beforeMs, true)}`,
        more: [],
        filter:
          change.state === 'started'
            ? func
            : `${func} ${periodTerms(lowest(change.jobs.map(({ endedAt }) => endedAt)), until)}`,
        fix: () => `Check what the function depends on, such as a database. ${holdAdvice(func)}`,
        timeline: 'Run time',
      };
    case 'job-flood':
      return {
        subject: `${name}: flood of ${formatRate(change.rate)}`,
        facts: `${jobs} pending`,
        more: [
          change.usualRate === undefined
            ? 'That is far more than the workers can run. The flood may have begun earlier, because its first jobs have expired'
            : `Before that, ${change.usualRate > 0 ? formatRate(change.usualRate) : 'none'} arrived`,
        ],
        filter: `${func} ${periodTerms(since, undefined)} ${NOT_HELD} -is:retry`,
        fix: (select) =>
          `Stop the program that enqueues these jobs. To let other jobs run meanwhile, hold these jobs as they arrive: \`rqtop hold ${select} --every 5s --yes\`.`,
        timeline: 'Arrivals',
      };
    case 'duplicate-jobs': {
      const { sameId, example, calls, copies } = change;
      const what = sameId ? 'id' : 'call';
      const call = maskSecrets(sameId ? example.ref.id : example.description);
      return {
        subject: `${name}: ${calls > 1 ? `${formatCount(calls)} ${what}s` : `one ${what}`} repeated`,
        facts: `${isEstimated(change) ? '~' : ''}${formatCount(copies)} extra copies pending`,
        more: [`The ${what} with the most copies is ${call}`],
        filter: `${func} ${sameId ? 'is:repeated' : 'is:duplicate'} ${NOT_HELD}`,
        fix: (select) =>
          sameId
            ? `Stop the program that enqueues these jobs. Then move the jobs, which keeps only one copy of each id: \`rqtop move --at-front ${select}\`.`
            : `Stop the program that enqueues these jobs. Then cancel every copy but the first: \`rqtop cancel ${select}\`.`,
        timeline: 'Arrivals',
      };
    }
    case 'backlog':
      return {
        subject: `${change.queue.name}: ${change.isStarved ? 'starved for' : 'oldest job has waited'} ${formatDuration(change.waitMs)}`,
        facts: `${name} takes ${formatShare(change.busiest.share)} of worker time`,
        more: [
          `The queue has ${jobs}, and ${change.isStarved ? 'its workers are busy with other queues' : 'they arrive faster than they run'}`,
        ],
        filter: exactTerm('queue', change.queue.name),
        fix: () => `Start more workers: \`rq worker ${shellQuoted(change.queue.name)}\`. ${holdAdvice(func)}`,
        timeline: 'Arrivals of the pending jobs',
      };
  }
}

function errorWording(
  change: ErrorChange,
  name: string,
  { now }: Evidence,
): Pick<Wording, 'subject' | 'facts' | 'more'> {
  const { code, error, causeIds, functions, usual, since, until = now } = change;
  const type = unqualified(error.type);
  const lengthMs = Math.max(MINUTE_MS, until - since);
  return {
    subject: code === 'new-error' ? `${name}: new ${type}` : `${name}: ${type} far above usual`,
    facts: jobsIn(change),
    more: [
      `The error is ${shorten(maskSecrets(describeFailure(error)), 300).replace(/\.$/, '')}`,
      ...(causeIds.length > 1 ? [`It has ${causeIds.length} error groups`] : []),
      ...(functions.length > 1 ? [`The functions are ${formatList(functions.map(shortName), 6)}`] : []),
      ...(code === 'error-spike'
        ? [
            `It comes at ${formatRate(countOf(change.jobs) / lengthMs)}, and the usual rate is ${formatRate(usual / lengthMs)}`,
          ]
        : []),
    ],
  };
}

function isEstimated({ jobs }: Change): boolean {
  return jobs.some(({ weight }) => weight > 1);
}

function jobsIn(change: Change): string {
  return (isEstimated(change) ? '~' : '') + plural(Math.round(countOf(change.jobs)), 'job');
}

/** Formats a rate, such as "3/min". The unit of time is the smallest one in which the rate is at least one job. */
function formatRate(perMs: number): string {
  const units = { s: 1000, min: MINUTE_MS, hour: HOUR_MS, day: DAY_MS };
  const [unit, ms] = Object.entries(units).find(([, length]) => perMs * length >= 1) ?? [];
  return ms ? `${formatCount(perMs * ms)}/${unit}` : 'under 1/day';
}

function holdAdvice(func: string): string {
  return `To let other jobs run first, hold the function's jobs: press ${PRESS.top}, select the function and press ${PRESS.hold}, or run \`rqtop hold --filter ${shellQuoted(func)}\`.`;
}

function hostAdvice(shared: Trait[]): string {
  const [host] = shared.find(({ field }) => field === 'host')?.values ?? [];
  return host === undefined ? '' : `Take the host out: \`rqtop shutdown --host ${shellQuoted(host)}\`. `;
}

function briefEffect(effect: Change): string | undefined {
  if (effect.code === 'retry-storm') return `${jobsIn(effect)} wait for a retry`;
  if (effect.code !== 'backlog') return undefined;
  return `${effect.queue.name} ${effect.isStarved ? 'starved' : 'waits'} ${formatDuration(effect.waitMs)}`;
}

function describeEffect(effect: Change): string | undefined {
  if (effect.code === 'error-spike')
    return `${jobsIn(effect)} failed with ${unqualified(effect.error.type)}, which is a known error`;
  if (effect.code === 'job-flood') return `They arrive at ${formatRate(effect.rate)}`;
  if (effect.code === 'slow-function')
    return `Its runs take ${formatDuration(effect.afterMs, true)}, and took ${formatDuration(effect.beforeMs, true)} before`;
  if (effect.code !== 'backlog') return undefined;
  return `The queue ${effect.queue.name} ${effect.isStarved ? 'is starved' : 'is falling behind'}, with ${jobsIn(effect)} pending`;
}

/**
 * If workers restarted just before a problem began, returns a text that tells the user about the restart. A restart at
 * that time suggests a deploy, but does not prove that there was a deploy.
 */
function restartBefore(
  { since, jobs }: Change,
  { workers }: Evidence,
): { brief: string; sentence: string } | undefined {
  const { layout, queue } = jobs[0]!.ref;
  // A worker also counts as restarted if it started up to a minute after the problem began. In a rolling restart, the
  // first new workers cause failures before the last new workers have started.
  const born = workers.filter(
    (worker) =>
      serves(worker, { layout, name: queue }) &&
      since - (worker.bornAt ?? 0) <= JUST_BEFORE_MS &&
      worker.bornAt! - since <= MINUTE_MS,
  );
  const leadMs = since - lowest(born.map(({ bornAt }) => bornAt));
  return leadMs >= 0
    ? {
        brief: 'workers restarted',
        sentence: `${plural(born.length, 'worker')} restarted ${formatDuration(leadMs)} before it began`,
      }
    : undefined;
}

/**
 * Returns the data points for a finding's chart. The time since the problem began fills the last two thirds of the
 * chart, but the chart always starts at least a minute before the problem. For `slow-function`, each point is a mean
 * run time. For all other findings, each point is a number of jobs.
 */
function timelineOf({ code, since, events }: Change, { now }: Evidence): { from: number; values: number[] } {
  const from = since - Math.max(MINUTE_MS, (now - since) / 2);
  const bins = Array.from({ length: TIMELINE_BINS }, (): number[] => []);
  for (const { time, weight } of events)
    bins[Math.min(TIMELINE_BINS - 1, Math.floor(((time - from) / (now - from)) * TIMELINE_BINS))]?.push(
      weight,
    );
  return { from, values: bins.map((bin) => sum(bin) / (code === 'slow-function' ? bin.length || 1 : 1)) };
}

export function describeChecked({ now, from, jobs }: Evidence): string {
  const runsFrom = Math.max(from, lowest(jobs.finished.map(({ endedAt }) => endedAt)));
  const runTimes = runsFrom < Infinity ? `, ${formatDuration(now - runsFrom)} of run times` : '';
  return `Checked workers, queues, ${formatDuration(now - from)} of errors${runTimes}.`;
}
