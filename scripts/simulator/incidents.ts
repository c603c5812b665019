// Each kind plans an incident for an application, or returns nothing if that application does not suit it.
// A plan has `effectOn`, which changes runs, or `jobs`, which are enqueued besides the ordinary ones.
// Its `isClear` says whether a person could see and date the incident from what is left in Redis.
import { meanRunTime, newJob, restartWorkers, VALUES } from './application.js';
import { HOST_CAUSES, KILLED, NEW_CAUSES } from './causes.js';

const onset = (random, youngest = 2, oldest = 50) => -60 * random.logUniform(youngest, oldest);
const workersFor = (app, func) => app.workers.filter(({ queues }) => queues.includes(func.queue)).length;
const count = (jobs, status) => jobs.filter((job) => job.status === status).length;

/** Gives the effect to a share of the function's runs that start in the period. */
function during(random, func, { from, until = 0, share = 1, only = () => true }, effect) {
  const hits = (job, time) => job.func === func && time >= from && time < until && only(job);
  return { func, effectOn: (job, _, time) => (hits(job, time) && random.chance(share) ? effect : undefined) };
}

function newError(random, app, from = onset(random)) {
  const share = random.pick([1, 1, 0.5, 0.15]);
  const plan = during(random, random.pick(app.steady), { from, share }, { cause: random.pick(NEW_CAUSES) });
  return { ...plan, codes: ['new-error'] };
}

function newErrorAfterRestart(random, app) {
  const from = onset(random);
  restartWorkers(random, app, from - random.between(15, 45));
  return newError(random, app, from);
}

function newErrorOn(field, random, app, cause = random.pick(NEW_CAUSES)) {
  const [func, value, from] = [random.pick(app.steady), random.pick(VALUES[field]), onset(random)];
  func.fields.add(field);
  return {
    ...during(random, func, { from, only: (job) => job.traits[field] === value }, { cause }),
    codes: ['new-error'],
    trait: { field, value },
    isClear: ({ others }) =>
      others.filter((job) => job.status === 'finished' && job.startedAt > from).length >= 30,
  };
}

function newErrorOnHost(random, app) {
  const [{ hostname }, from, cause] = [random.pick(app.workers), onset(random), random.pick(HOST_CAUSES)];
  // Only a live worker's record names its host, so a later restart would hide the host.
  if (app.workers.some(({ birth }) => birth > from)) return;
  return {
    codes: ['new-error'],
    trait: { field: 'host', value: hostname },
    effectOn: (_, worker, time) => (worker.hostname === hostname && time >= from ? { cause } : undefined),
  };
}

function errorSpike(random, app, isOver) {
  const { func, cause, share: usual } = random.pick(app.faults.slice(0, 2));
  const from = onset(random, isOver ? 12 : 2);
  const until = isOver ? random.between(from + 180, -300) : 0;
  const share = random.between(0.3, 0.9);
  if (share * func.rate < 0.1 || share < 50 * usual) return;
  const plan = during(random, func, { from, until, share }, { cause });
  return { ...plan, codes: ['error-spike'], isOver, isClear: ({ affected }) => affected.length >= 30 };
}

function retryStorm(random, app) {
  const func = random.pick(app.steady);
  // The last interval is longer than any incident, so none of these jobs reaches the failed registry.
  func.retryIntervals = random.pick([[3600], [300, 900, 3600], [30, 120, 600, 3600]]);
  if (func.rate < 0.15 || func.failureTtl) return;
  const period = { from: onset(random), share: random.pick([1, 1, 0.7]) };
  const plan = during(random, func, period, { cause: random.pick(NEW_CAUSES) });
  return { ...plan, codes: ['retry-storm'], isClear: ({ affected }) => count(affected, 'scheduled') >= 40 };
}

function slowFunction(random, app) {
  const [func, from, slowdown] = [random.pick(app.plain), onset(random, 2, 6.5), random.between(5, 15)];
  if (func.median * slowdown > 60) return;
  return {
    ...during(random, func, { from }, { slowdown }),
    codes: ['slow-function', 'backlog'],
    mayPileUp: true,
    isClear: ({ affected, others }) => count(affected, 'finished') >= 15 && count(others, 'finished') >= 20,
  };
}

function backlog(random, app) {
  const [func, from] = [random.pick(app.plain), onset(random, 12)];
  const slowdown = (random.between(1.1, 1.8) * workersFor(app, func)) / (func.rate * meanRunTime(func));
  if (func.queue === app.queues.at(-1) || slowdown > 30 || func.median * slowdown > 60) return;
  return {
    ...during(random, func, { from }, { slowdown }),
    codes: ['backlog', 'slow-function'],
    mayPileUp: true,
    isClear: ({ oldestPending }) => oldestPending < from * 0.7,
  };
}

/** Plans jobs that arrive at least ten times faster than usual, and faster than the workers can run them. */
function pileUp(random, app, code, from, until = 0) {
  const total = random.logUniform(800, 7000);
  const rate = total / (until - from);
  const suits = (func) =>
    rate > 10 * func.rate && total * meanRunTime(func) > 1.5 * -from * workersFor(app, func);
  const func = random.pick(app.plain.filter(suits));
  if (!func) return;
  const jobs = random.times(rate, from, until).map((time) => newJob(random, func, time));
  for (const job of jobs) job.affectedAt = job.createdAt;
  return { func, jobs, codes: [code], mayPileUp: true, isOver: until < 0 };
}

function jobFlood(random, app, isOver) {
  // The usual rate must show before the flood or after it. Otherwise nobody could tell it from a slowdown.
  const from = isOver ? onset(random, 5) : onset(random, 2, 6.5);
  const plan = pileUp(random, app, 'job-flood', from, isOver ? from + random.between(20, 120) : 0);
  const showsUsualRate = (job) =>
    isOver ? job.status === 'queued' : job.createdAt < from && job.endedAt > -500;
  const isClear = ({ affected, others }) =>
    count(affected, 'queued') >= 500 && others.filter(showsUsualRate).length >= 15;
  return plan && { ...plan, isClear };
}

function duplicates(random, app, reusesId) {
  const plan = pileUp(random, app, 'duplicate-jobs', onset(random));
  if (!plan) return;
  // The call has the most common value of every other field, so that only its record id stands out.
  const { id, traits, recordId } = newJob(random, plan.func, 0, (values) => values[0]);
  for (const job of plan.jobs) Object.assign(job, { traits, recordId }, reusesId && { id, reusesId });
  const field = plan.func.idIsKeyword && !plan.func.fields.has('arg.1') ? 'arg.record_id' : 'arg.0';
  return {
    ...plan,
    // The contract can be read both ways: the copies share their record id, but that only repeats the call.
    trait: { field, value: String(recordId), isOptional: true },
    isClear({ affected, pending }) {
      const queue = pending.get(plan.func.queue);
      // The one hash of a reused id has only the latest time, so a neighbor in the queue must date the copies.
      const neighbor = queue.find((job) => job.id !== id);
      const isDated = !reusesId || neighbor?.enqueuedAt < queue[0]?.enqueuedAt + 20;
      return isDated && count(affected, 'queued') >= 200;
    },
  };
}

export const INCIDENTS = {
  'new-error': newError,
  'new-error-restart': newErrorAfterRestart,
  'new-error-tenant': (random, app) => newErrorOn('arg.tenant', random, app),
  'new-error-nested': (random, app) => newErrorOn('arg.payload.country', random, app),
  'new-error-positional': (random, app) => newErrorOn('arg.1', random, app),
  'new-error-meta': (random, app) => newErrorOn('meta.source', random, app),
  'new-error-host': newErrorOnHost,
  'killed-work-horse': (random, app) =>
    newErrorOn(random.pick(['arg.template', 'arg.1']), random, app, KILLED),
  'error-spike': (random, app) => errorSpike(random, app, false),
  'error-spike-over': (random, app) => errorSpike(random, app, true),
  'retry-storm': retryStorm,
  'slow-function': slowFunction,
  backlog,
  'job-flood': (random, app) => jobFlood(random, app, false),
  'job-flood-over': (random, app) => jobFlood(random, app, true),
  'duplicate-call': (random, app) => duplicates(random, app, false),
  'duplicate-id': (random, app) => duplicates(random, app, true),
};
