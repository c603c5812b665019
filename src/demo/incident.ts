import { fork } from 'node:child_process';
import { copyFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { type Job, Queue, Worker } from '../queue/index.js';
import { enqueueDependent } from '../queue/staging/dependent.js';
import { createPast, type Period } from '../queue/staging/past.js';
import { DAY_MS, MINUTE_MS, pollFor } from '../util/time.js';
import {
  type DemoSettings,
  HANGS_VARIABLE,
  OUTAGE_FILE,
  SETTINGS_FILE,
  TROUBLED_TENANT,
} from './settings.js';
import { runThumbnails } from './thumbnails.js';
import { healthyTenant, orderId, runTraffic, userId } from './traffic.js';

const BACKLOG = 3000;
/** The password is there to show how the console masks secrets. */
const MAIL_META = { campaign: 'receipts', smtp_password: 'not-a-real-password' };

/**
 * Creates the demo's job history, which ends with an outage. The promise resolves as soon as that history is in Redis,
 * so that the console can show it. The workers and the normal job traffic start afterwards, in the background.
 */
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
  const work = (name: string, queues: Queue[], burst = false): Promise<number> =>
    new Worker(
      queues.map((queue) => queue.name),
      { url, functions, name, handleSignals: false, heartbeatInterval: 5, maintenanceInterval: 86_400 },
    ).work({ burst });

  const invoice = await billing.enqueue('tasks.renderInvoice', { args: [orderId()] });
  await enqueueDependent(url, emails, invoice, 'tasks.sendMail', [userId()]);
  await billing.enqueue('tasks.postWebhook', {
    args: ['/hooks/order-paid'],
    retry: { max: 3, intervals: [30] },
  });
  const history = [
    ...(await enqueueHistory(emails, billing)),
    { jobs: [invoice], fromMs: DAY_MS, toMs: DAY_MS / 4 },
  ];
  await Promise.all([
    enqueueMany(24, (day) => reports.enqueue('tasks.buildReport', { kwargs: { day: day + 1 } })),
    work('web-0', [billing, emails], true),
    runThumbnails(url, settings),
  ]);
  rmSync(outage);
  const jobs = Array.from({ length: BACKLOG }, (_, argument) => ({
    func: argument % 10 === 0 ? 'tasks.rebuildIndex' : 'tasks.updateDocument',
    argument,
  }));
  await createPast(
    url,
    history,
    { queue: search.name, jobs, fromMs: 20 * MINUTE_MS, toMs: 0 },
    settings.latencyMs,
  );

  // The workers start after a delay, because each worker starts a process. On a small machine, starting those processes
  // now would delay the console's first frame.
  setTimeout(() => {
    for (let number = 1; number <= settings.workers; number++) void work(`web-${number}`, [billing, emails]);
    for (const name of ['search-1', 'search-2', 'search-3']) void work(name, [search]);
    void runTraffic(emails, billing, settings);
    void abandonJob(url, functions, exports, () => work('export-2', [exports]));
  }, 400);
}

/** Creates an abandoned job, by killing a worker while the worker is running the job. */
async function abandonJob(
  url: string,
  functions: string,
  queue: Queue,
  startOther: () => unknown,
): Promise<void> {
  const ledger = await queue.enqueue('tasks.exportLedger', {
    args: ['november'],
    timeout: 600,
    retry: { max: 1 },
  });
  const doomed = fork(
    fileURLToPath(new URL('demo-doomed.mjs', import.meta.url)),
    [url, functions, queue.name],
    {
      env: { ...process.env, [HANGS_VARIABLE]: '1' },
    },
  );
  await pollFor(Infinity, async () => (await ledger.status()) === 'started' || undefined);
  // A worker reclaims abandoned jobs when it starts. So the second worker starts before the first worker is killed.
  // Otherwise the second worker could reclaim the job that the demo wants to show as abandoned.
  startOther();
  await sleep(1000);
  doomed.kill('SIGKILL');
}

/**
 * Enqueues the jobs of the demo's history. The history ends with an incident: the mail jobs of one tenant have been
 * failing for the last twelve minutes. The history also has older failures from the past week, which are not part of
 * the incident.
 */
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
    period(150, 7 * DAY_MS, DAY_MS / 8, (index) =>
      billing.enqueue('tasks.chargeCard', { args: [orderId(), 1900 + 100 * (index % 7)] }),
    ),
    period(29, 5 * DAY_MS, DAY_MS / 3, () => billing.enqueue('tasks.renderInvoice', { args: [orderId()] })),
    period(130, DAY_MS + 12 * MINUTE_MS, DAY_MS, () => mail({ tenant: healthyTenant(), mailboxFull: true })),
    period(120, 12 * MINUTE_MS, 0, () => mail({ tenant: TROUBLED_TENANT })),
    period(30, 8 * MINUTE_MS, 0, () => mail({ tenant: healthyTenant() })),
  ]);
}

function enqueueMany(count: number, enqueue: (index: number) => Promise<Job>): Promise<Job[]> {
  return Promise.all(Array.from({ length: count }, (_, index) => enqueue(index)));
}
