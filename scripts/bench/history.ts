// Measures what the recorder costs, and how long a long history takes to open.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { HistoryFolder } from '../../src/monitor/history/files/folder.js';
import { tidy } from '../../src/monitor/history/files/tidy.js';
import { Recorder } from '../../src/monitor/history/recording/recorder.js';
import { snapshotOf } from '../../src/monitor/history/snapshot.js';
import { resolveTarget } from '../../src/redis/target.js';
import { rqtop } from '../../test/support/cli.js';
import { historyFiles, historyText, startRecorder } from '../../test/support/history.js';
import { DAY, HOUR } from '../../test/support/ordinary-day.js';
import { tempFolder } from '../../test/support/resources.js';
import { addJob, inBulk, range, rqTime, seconds } from '../../test/support/seed.js';
import { failedDatabase, FLEETS } from './database.js';
import { cpuSeconds, medianOf, timed } from './measure.js';
import { row, tenths, whole } from './table.js';

const { queues: QUEUES, workers: WORKERS } = FLEETS.small;
const [WARM_UP_S, WATCHED_S, EVERY_MS, DAYS] = [60, 120, 10_000, 14];
/** In the busy fleet, this many jobs finish each second. */
const RUNS_PER_S = 50;
const RESULT_TTL_S = 500;

const upTo = (limit) => Math.floor(Math.random() * limit);

/** A negative `second` adds the jobs that finished so many seconds ago. */
async function finishJobs(server, second) {
  const ageS = Math.max(0, -second);
  await inBulk(server, RUNS_PER_S, (pipeline, index) => {
    const [id, worker, now] = [`run-${second}-${index}`, upTo(WORKERS), Date.now() - 1000 * ageS];
    const queue = `queue-${worker % QUEUES}`;
    const times = { time: now - 400, started_at: rqTime(now - 100 - upTo(200)), ended_at: rqTime(now) };
    addJob(pipeline, id, { queue, status: 'finished', worker_name: `worker-${worker}`, ...times })
      .zadd(`rq:finished:${queue}`, seconds(RESULT_TTL_S - ageS), id)
      .hset(`rq:worker:worker-${worker}`, 'last_heartbeat', rqTime(now))
      .hincrby(`rq:worker:worker-${worker}`, 'successful_job_count', 1);
  });
}

async function watchRecorder(server, title, work) {
  // The recorder reads the last hours when it starts, so an empty folder would hide a part of its memory.
  const root = await busyHistory(server, 4);
  const recorder = await startRecorder(server, root, []);
  const { pid } = recorder.child;
  let before, bytes;
  for (let second = 0; second < WARM_UP_S + WATCHED_S; second++) {
    if (second === WARM_UP_S) [before, bytes] = [cpuSeconds(pid), historyText(root).length];
    await Promise.all([work(second), sleep(1000)]);
  }
  const share = (cpuSeconds(pid) - before) / WATCHED_S;
  const [peak, now] = ['VmHWM', 'VmRSS'].map(
    (name) => new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024e-6,
  );
  row(title, `${tenths(100 * share)}% of a core; ${whole(now)} MB, and ${whole(peak)} MB at the peak`);
  const daily = ((historyText(root).length - bytes) * DAY) / (1000 * WATCHED_S);
  row('What it writes, before compression', `${tenths(daily / 1e6)} MB a day`);
  await recorder.stop();
}

/** Records one hour of a fleet in which every count and every worker changes between any two samples. */
async function recordBusyHour(folder, start) {
  const recorder = new Recorder(folder, EVERY_MS, console.error);
  const blank = snapshotOf(start, {}, 'rq', undefined).overview;
  const funcOf = (queue) => `app.tasks.task_${queue}_${upTo(2)}`;
  const totals = range(WORKERS, () => ({
    finished: upTo(1e5),
    failed: upTo(1e3),
    workingSeconds: upTo(1e5),
  }));
  const counts = range(QUEUES, () => ({ pending: upTo(500), started: 2, finished: 500, failed: upTo(1e4) }));
  for (let now = start; now < start + HOUR; now += EVERY_MS) {
    const jobOf = (worker, state) => ({
      ...{ ref: { queue: `queue-${worker % QUEUES}`, state }, func: funcOf(worker % QUEUES), weight: 1 },
      ...{
        worker: `worker-${worker}`,
        enqueuedAt: now - 5000 - upTo(5000),
        startedAt: now - upTo(5000),
        endedAt: now,
      },
    });
    const workers = totals.map((own, index) => {
      Object.assign(own, { finished: own.finished + upTo(6), workingSeconds: own.workingSeconds + upTo(10) });
      const state = upTo(2) ? 'busy' : 'idle';
      const place = {
        layout: 'rq',
        name: `worker-${index}`,
        queues: [`queue-${index % QUEUES}`],
        hostname: 'host',
      };
      return {
        ...place,
        state,
        health: 'ok',
        bornAt: start - DAY,
        heartbeatAt: now - upTo(5000),
        totals: { ...own },
      };
    });
    const queues = counts.map((own, index) => {
      for (const state of ['pending', 'finished']) own[state] = Math.max(0, own[state] + upTo(21) - 10);
      return {
        layout: 'rq',
        name: `queue-${index}`,
        counts: { ...own },
        oldestPendingAt: now - upTo(30_000),
      };
    });
    const started = workers.flatMap(({ state }, index) => (state === 'busy' ? jobOf(index, 'started') : []));
    const [finished, pending] = ['finished', 'pending'].map((state) =>
      range(10 * RUNS_PER_S, () => jobOf(upTo(WORKERS), state)),
    );
    const runCounters = workers.map(({ name, bornAt, totals: own }) => ({
      source: name,
      since: bornAt,
      ...own,
    }));
    recorder.noteChanges({ findings: [], evidence: { now, jobs: { finished, pending, failed: [] } } });
    recorder.observe({ ...blank, now, queues, workers, started, runCounters, workerLayouts: ['rq'] }, []);
  }
  await recorder.close();
}

/** Resolves to a folder with this many hours of the busy fleet's history. Each hour is a copy of the newest one. */
async function busyHistory(server, hourCount) {
  const root = tempFolder();
  const folder = new HistoryFolder(root, resolveTarget({ url: server.url, env: {} }), []);
  const start = (Math.floor(Date.now() / HOUR) - 1) * HOUR;
  await recordBusyHour(folder, start);
  await tidy(folder, start + 2 * HOUR);
  for (const path of historyFiles(root)) {
    const text = gunzipSync(readFileSync(path)).toString();
    for (let hours = 1; hours < hourCount; hours++) {
      const moved = text.replace(
        /"(time|from|after|minute)":(\d+)/g,
        (_, name, time) => `"${name}":${time - hours * HOUR}`,
      );
      const copy = folder.pathFor(path.includes('.detail.') ? 'detail' : 'timeline', start - hours * HOUR);
      writeFileSync(`${copy}.gz`, gzipSync(moved, { level: 2 }));
    }
  }
  return root;
}

async function benchFiles(server) {
  const bytes = historyFiles(await busyHistory(server, 1)).reduce(
    (sum, path) => sum + statSync(path).size,
    0,
  );
  row('History of the busy fleet on disk', `${tenths((24 * bytes) / 1e6)} MB a day`);
  const root = await busyHistory(server, 24 * DAYS);
  for (const args of [
    ['history', '--since', `${DAYS}d`],
    ['info', '--at', '7d'],
  ]) {
    const ms = await medianOf(5, () => timed(() => rqtop(server, [...args, '--history', root])));
    row(`\`${args.join(' ')}\`, with ${DAYS} days of history`, `${whole(ms)} ms`);
  }
}

export async function benchHistory() {
  const server = await failedDatabase(10_000);
  await benchFiles(server);
  await watchRecorder(server, 'The recorder, idle fleet', () => undefined);
  // The recorder costs more when its sample of finished jobs is full. With empty registries, that would take minutes.
  for (let second = -RESULT_TTL_S; second < 0; second++) await finishJobs(server, second);
  await watchRecorder(server, `The recorder, ${RUNS_PER_S} jobs a second`, (second) =>
    finishJobs(server, second),
  );
  await server.stop();
}
