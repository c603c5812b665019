import { defer } from '../../test/support/resources.js';
import { expiresAt, makeApplication, ordinaryJobs } from './application.js';
import { INCIDENTS } from './incidents.js';
import { seededRandom } from './random.js';
import { runWorkers } from './workers.js';
import { writeDay } from './write.js';

export const KINDS = Object.keys(INCIDENTS);
const MAX_HASHES = 12_000;

/** Draws one day. Returns nothing if the day is too large, or if a person could not be sure what it shows. */
function drawDay(random, kind) {
  const app = makeApplication(random);
  const incident = INCIDENTS[kind]?.(random, app);
  if (kind !== 'quiet' && !incident) return;
  const { arriving, untouched } = ordinaryJobs(random, app);
  const simulated = [...arriving, ...(incident?.jobs ?? [])];
  const pending = runWorkers(random, app, simulated, incident);
  const jobs = [...untouched, ...simulated].filter((job) => job.status && expiresAt(job) > 0);
  const oldestPending = Math.min(0, ...[...pending.values()].map((list) => list[0]?.enqueuedAt ?? 0));
  if (new Set(jobs.map((job) => job.id)).size > MAX_HASHES || app.workers.some(({ birth }) => birth > -60))
    return;
  if (oldestPending < -30 && !incident?.mayPileUp) return;
  if (!incident) return { app, jobs, pending };

  const [code] = incident.codes;
  const isAffected = (job) => job.affectedAt < 0;
  const isEvidence = (job) =>
    job.reusesId ? job.status === 'queued' : !code.includes('error') || job.status === 'failed';
  const affected = jobs.filter((job) => isAffected(job) && isEvidence(job));
  const countOf = (func) => affected.filter((job) => job.func === func).length;
  const func = incident.func ?? app.funcs.toSorted((a, b) => countOf(b) - countOf(a))[0];
  const others = jobs.filter((job) => job.func === func && !isAffected(job));
  if (countOf(func) < 15 || incident.isClear?.({ affected, others, pending, oldestPending }) === false)
    return;

  const times = simulated.filter(isAffected).map((job) => job.affectedAt);
  const start = Math.min(...times);
  // A starved queue's oldest job dates a backlog long after the first slow runs have expired.
  const evidence = Math.min(...affected.map((job) => job.affectedAt), code === 'backlog' ? oldestPending : 0);
  const period = {
    start,
    latestStart: Math.max(start, evidence),
    end: incident.isOver && Math.max(...times),
  };
  return start < -110 ? { app, jobs, pending, incident, func, affected, period } : undefined;
}

const subscribers = new WeakMap();

/** rqtop takes a worker as alive only while something is subscribed to its channel. */
async function subscribeAs(workers, server) {
  subscribers.get(server)?.disconnect();
  const subscriber = server.client.duplicate().on('error', () => undefined);
  subscribers.set(server, subscriber);
  defer(() => subscriber.disconnect());
  await subscriber.subscribe(...workers.map(({ name }) => `rq:pubsub:${name}`));
}

/**
 * Stages one day on an empty server from `startRedis`. `kind` is one of `KINDS`, or 'quiet'.
 * Resolves to the truth about the incident, with times in epoch milliseconds, or to null for a quiet day.
 * Any time from `start` to `latestStart`, the earliest evidence left in Redis, is a right date for it.
 */
export async function stageDay(server, seed, kind) {
  if (kind !== 'quiet' && !KINDS.includes(kind)) throw new Error(`There is no kind of day called ${kind}.`);
  const random = seededRandom(`${seed} ${kind}`);
  let day;
  while (!day) day = drawDay(random, kind);
  const now = Date.now();
  await writeDay(server, random, day, now);
  await subscribeAs(day.app.workers, server);
  if (!day.incident) return null;
  const { codes, trait = null } = day.incident;
  const ms = (time) => (time ? Math.round(now + time * 1000) : null);
  const { start, latestStart, end } = day.period;
  return {
    ...{ code: codes[0], codes, function: day.func.name, trait },
    ...{ now, start: ms(start), latestStart: ms(latestStart), end: ms(end) },
    ids: [...new Set(day.affected.map((job) => job.id))],
  };
}
