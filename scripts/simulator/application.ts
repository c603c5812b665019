// An ordinary application. Times are in seconds from the present, so the past is negative.
import { range, YEAR } from '../../test/support/seed.js';
import { KNOWN_CAUSES } from './causes.js';

const HOUR = 3600;
const DAY = 24 * HOUR;
/** Workers are simulated from this time on. Earlier failures are drawn directly, at the same rates. */
const BEGIN = -HOUR;

const QUEUES = ['critical', 'high', 'default', 'mail', 'sync', 'reports', 'low'];
const FUNCTIONS =
  `billing.create_invoice billing.charge_card mail.send_receipt mail.send_digest crm.sync_contact
  crm.score_lead reports.build_report media.resize_image media.render_pdf search.index_document
  hooks.deliver_webhook orders.reserve_stock orders.book_shipment users.export_data`.split(/\s+/);

/** The values that many jobs have in common, by rqtop's name for the field. The first is the most common. */
export const VALUES = {
  'arg.1': ['standard', 'compact', 'detailed', 'legacy', 'preview'],
  'arg.tenant': ['acme', 'globex', 'initech', 'umbrella', 'hooli', 'stark', 'wayne', 'tyrell'],
  'arg.template': ['basic', 'monthly', 'branded', 'annual', 'archive', 'poster'],
  'arg.payload.country': ['US', 'DE', 'GB', 'BR', 'JP', 'IN', 'TR'],
  'meta.source': ['web', 'api', 'mobile', 'import'],
};

/** `choose` picks the value of each field that the function takes. */
export function newJob(random, func, time, choose = random.skewed) {
  const traits = Object.fromEntries([...func.fields].map((field) => [field, choose(VALUES[field])]));
  const recordId = random.int(100_000, 99_999_999);
  const retriesLeft = func.retryIntervals?.length;
  return { id: random.uuid(), func, traits, recordId, retriesLeft, createdAt: time, enqueuedAt: time };
}

export function meanRunTime(func) {
  return func.median * Math.exp(func.sigma ** 2 / 2);
}

export function restartWorkers(random, app, time) {
  for (const worker of app.workers) worker.birth = time + random.between(0, 15);
}

export function makeApplication(random) {
  const queues = random
    .sample(QUEUES, random.int(3, 6))
    .sort((a, b) => QUEUES.indexOf(a) - QUEUES.indexOf(b));
  const count = random.int(6, 20);
  const dedicated = count >= 10 && random.chance(0.4) ? 3 : 0;
  const hosts = count >= 12 ? random.int(3, 4) : 3;
  const workers = range(count, (index) => ({
    name: random.hex(),
    formerName: random.hex(),
    hostname: `worker-${(index % hosts) + 1}.internal`,
    queues: index < dedicated ? queues.slice(0, 1) : queues,
    birth: -random.between(3 * HOUR, 3 * DAY),
  }));
  const funcs = random.sample(FUNCTIONS, random.int(6, 12)).map((name, index) => ({
    name: `app.${name}`,
    queue: queues[index] ?? random.pick(queues),
    rate: random.logUniform(1, 15),
    median: random.logUniform(1, 40),
    sigma: random.between(0.2, 0.6),
    fields: new Set(Object.keys(VALUES).filter((field) => random.chance(field === 'arg.tenant' ? 0.8 : 0.4))),
    idIsKeyword: random.chance(0.3),
    timeout: random.pick([180, 180, 600]),
  }));

  // Each of these roles is normal behavior that could be taken for an incident.
  const [longTail, noisy, batch, retrying] = random
    .sample(funcs, 4)
    .map((func) => random.chance(0.5) && func);
  if (longTail) Object.assign(longTail, { sigma: random.between(1.1, 1.6), timeout: 600 });
  if (noisy) noisy.failureTtl = DAY;
  if (batch) Object.assign(batch, { rate: 0, median: 1, failureTtl: 7 * DAY });
  if (retrying) retrying.retryIntervals = [10, 60, 300];

  const scale = (field, total, part) => {
    const factor = total / funcs.reduce((sum, func) => sum + part(func), 0);
    for (const func of funcs) func[field] *= factor;
  };
  scale('rate', random.between(1.5, 5), (func) => func.rate);
  scale('median', random.between(0.3, 0.6) * (count - dedicated), (func) => func.rate * meanRunTime(func));

  const steady = funcs.filter((func) => func !== batch && func !== retrying);
  const plain = steady.filter((func) => func !== longTail);
  const app = { queues, workers, funcs, steady, plain, pickle: random.chance(0.7), arrivals: [] };
  app.faults = makeFaults(random, app, { noisy, batch, retrying });
  if (random.chance(0.35)) restartWorkers(random, app, -random.between(120, 3000));
  return app;
}

/** A fault makes a share of one function's runs fail from one cause. This also draws each fault's past. */
function makeFaults(random, app, { noisy, batch, retrying }) {
  const causes = random.sample(KNOWN_CAUSES, 8);
  const oldest = -random.between(14, 28) * DAY;
  const faults = [];
  const add = (func, share, times) => {
    faults.push({ func, share, cause: causes.pop(), times });
    return faults.at(-1);
  };
  for (const usual of [1200, 600, 300, 150, 60].slice(0, random.int(3, 5))) {
    const [func, rate] = [random.pick(app.steady), (usual * random.between(0.9, 1.5)) / -oldest];
    add(func, rate / func.rate, random.times(rate, oldest, BEGIN));
  }
  const outage = random.between(oldest, -DAY);
  faults.at(-1).times.push(...random.times(random.between(0.05, 0.3), outage, outage + 600));
  if (noisy) {
    const rate = random.between(25, 80) / HOUR;
    add(noisy, rate / noisy.rate, random.times(rate, -DAY + 60, BEGIN));
  }
  if (batch) {
    const [size, failing] = [random.int(60, 200), random.between(3, 9)];
    const { times } = add(batch, failing / size, []);
    const latest = -random.between(5, HOUR);
    const length = 2 + (size * meanRunTime(batch) * 2) / app.workers.length;
    app.arrivals.push(...range(size, (index) => [batch, latest + index / 100]));
    for (let time = latest - HOUR; time > -7 * DAY + 60; time -= HOUR)
      times.push(...random.times(failing / length, time, time + length));
  }
  if (retrying) add(retrying, random.between(0.005, 0.03), []);
  return faults;
}

/** Returns the jobs that arrive while workers are simulated, and the jobs that those workers never touch. */
export function ordinaryJobs(random, app) {
  const arrivals = app.funcs.flatMap((func) => random.times(func.rate, BEGIN, 0).map((time) => [func, time]));
  // A small burst just before the present leaves a few jobs pending.
  const burst = random.chance(0.6) ? app.workers.length + random.int(3, 20) : 0;
  const bursting = random.pick(app.steady);
  arrivals.push(...app.arrivals, ...range(burst, () => [bursting, -random.between(0, 1)]));
  const scheduled = range(random.chance(0.6) ? random.int(3, 40) : 0, () => ({
    ...newJob(random, random.pick(app.steady), -random.between(0, DAY)),
    ...{ status: 'scheduled', enqueuedAt: undefined, dueAt: random.between(300, DAY) },
  }));
  const failed = app.faults.flatMap(({ func, cause, times }) =>
    times.map((endedAt) => {
      const worker = random.pick(app.workers.filter(({ queues }) => queues.includes(func.queue)));
      const startedAt = endedAt - runTime(random, func) * random.between(0.2, 1);
      const job = newJob(random, func, startedAt - random.logUniform(0.002, 1));
      const workerName = startedAt < worker.birth ? worker.formerName : worker.name;
      const retriesLeft = func.retryIntervals && 0;
      return Object.assign(job, { status: 'failed', cause, startedAt, endedAt, workerName, retriesLeft });
    }),
  );
  const arriving = arrivals.map(([func, time]) => newJob(random, func, time));
  return { arriving, untouched: [...scheduled, ...failed] };
}

/** No run reaches its timeout, because that would be a cause of failure which nobody planned. */
export function runTime(random, func, factor = 1) {
  return Math.min(random.logNormal(func.median, func.sigma) * factor, func.timeout * 0.95);
}

/** Returns the time at which Redis removes the job's hash. */
export function expiresAt({ status, endedAt, func }) {
  if (status === 'finished') return endedAt + 500;
  return status === 'failed' ? endedAt + (func.failureTtl ?? YEAR) : Infinity;
}
