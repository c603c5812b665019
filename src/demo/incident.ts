import { fork } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { type Job, Queue, Worker } from '../queue/index.js';
import { DAY_MS, MINUTE_MS, pollFor } from '../util/time.js';
import { enqueueDependent } from './dependent.js';
import { moveBack, type Period } from './past.js';
import { type DemoSettings, OUTAGE_FILE, SETTINGS_FILE, TROUBLED_TENANT } from './settings.js';
import { runThumbnails } from './thumbnails.js';
import { healthyTenant, orderId, runTraffic, userId } from './traffic.js';

const BACKLOG = 3000;
/** The password is there to show how the console masks secrets. */
const MAIL_META = { campaign: 'receipts', smtp_password: 'not-a-real-password' };

/** Starts the workers and simulates an outage. Resolves when the outage ends. Normal traffic continues after that. */
export async function stageIncident(url: string, folder: string, settings: DemoSettings): Promise<void> {
  // The tasks module is copied out of rqtop's folder. If the module stayed under node_modules, the console would show
  // its stack frames as library code.
  const functions = join(folder, 'tasks.mjs');
  copyFileSync(new URL('demo-tasks.mjs', import.meta.url), functions);
  writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify(settings));
  const outage = join(folder, OUTAGE_FILE);
  writeFileSync(outage, '');

  const [emails, billing, exports, reports, search] = [
    'emails',
    'billing',
    'exports',
    'reports',
    'search',
  ].map((name) => new Queue(name, { url })) as [Queue, Queue, Queue, Queue, Queue];
  // These workers have a long maintenance interval, so that they leave the abandoned jobs for the user to reclaim.
  const startWorker = (name: string, queues: string[]): void =>
    void new Worker(queues, {
      url,
      functions,
      name,
      handleSignals: false,
      heartbeatInterval: 5,
      maintenanceInterval: 86_400,
    }).work();
  const timeout = await emails.enqueue('tasks.syncContacts', { args: [userId()], timeout: 1 });
  const ledger = await exports.enqueue('tasks.exportLedger', {
    args: ['november'],
    timeout: 600,
    retry: { max: 1 },
  });
  const doomed = fork(fileURLToPath(new URL('demo-doomed.mjs', import.meta.url)), [
    url,
    functions,
    exports.name,
  ]);
  for (let number = 1; number <= settings.workers; number++)
    startWorker(`web-${number}`, [billing.name, emails.name]);

  const backlog = enqueueMany(BACKLOG, (number) =>
    search.enqueue(number % 10 === 0 ? 'tasks.rebuildIndex' : 'tasks.updateDocument', { args: [number] }),
  );
  for (const name of ['search-1', 'search-2', 'search-3']) startWorker(name, [search.name]);

  const invoice = await billing.enqueue('tasks.renderInvoice', { args: [orderId()] });
  await enqueueDependent(url, emails, invoice);
  const history = await enqueueHistory(emails, billing);
  history.push({ jobs: [timeout, invoice], fromMs: 2 * DAY_MS, toMs: DAY_MS / 4 });
  const retried = await billing.enqueue('tasks.postWebhook', {
    args: ['/hooks/order-paid'],
    retry: { max: 3, intervals: [30] },
  });
  for (let day = 1; day <= 24; day++) await reports.enqueue('tasks.buildReport', { kwargs: { day } });
  await Promise.all([
    backlog,
    runThumbnails(url, settings),
    untilStatus(ledger, 'started'),
    untilStatus(retried, 'scheduled'),
  ]);
  for (const job of history.flatMap(({ jobs }) => jobs)) await job.latestResult({ timeout: 60 });
  await moveBack(url, history, { jobs: await backlog, fromMs: 20 * MINUTE_MS, toMs: 0 }, settings.latencyMs);

  // A worker reclaims abandoned jobs when it starts. Start export-2 before killing export-1, so that export-2 does not
  // reclaim the job that export-1 abandons.
  startWorker('export-2', [exports.name]);
  await sleep(500);
  doomed.kill('SIGKILL');
  await once(doomed, 'exit');
  rmSync(outage);
  void runTraffic(emails, billing, settings);
}

/** The failures of the past week are old news. The incident is the mail of one tenant, in the last twelve minutes. */
async function enqueueHistory(emails: Queue, billing: Queue): Promise<Period[]> {
  const mail = (kwargs: Record<string, unknown>): Promise<Job> =>
    emails.enqueue('tasks.sendMail', { args: [userId()], kwargs, meta: MAIL_META });
  const period = async (
    count: number,
    fromMs: number,
    toMs: number,
    enqueue: (index: number) => Promise<Job>,
  ): Promise<Period> => ({
    jobs: await enqueueMany(count, enqueue),
    fromMs,
    toMs,
  });
  return Promise.all([
    period(300, 7 * DAY_MS, DAY_MS / 8, (index) =>
      billing.enqueue('tasks.chargeCard', { args: [orderId(), 1900 + 100 * (index % 7)] }),
    ),
    period(29, 5 * DAY_MS, DAY_MS / 3, () => billing.enqueue('tasks.renderInvoice', { args: [orderId()] })),
    period(200, DAY_MS + 12 * MINUTE_MS, DAY_MS, () => mail({ tenant: healthyTenant(), mailboxFull: true })),
    period(120, 12 * MINUTE_MS, 0, () => mail({ tenant: TROUBLED_TENANT })),
    period(60, 8 * MINUTE_MS, 0, () => mail({ tenant: healthyTenant() })),
  ]);
}

function enqueueMany(count: number, enqueue: (index: number) => Promise<Job>): Promise<Job[]> {
  return Promise.all(Array.from({ length: count }, (_, index) => enqueue(index)));
}

async function untilStatus(job: Job, status: string): Promise<void> {
  await pollFor(Infinity, async () => (await job.status()) === status || undefined);
}
