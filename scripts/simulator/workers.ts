import { runTime } from './application.js';

/**
 * Lets the workers take jobs in time order until the present, and leaves each job and worker in its last state.
 * Returns the pending jobs of each queue.
 */
export function runWorkers(random, app, jobs, incident) {
  const pending = new Map(app.queues.map((queue) => [queue, []]));
  const idle = [...app.workers];
  const lastEnqueued = new Map();
  // The next event is the last one, so that taking it is cheap.
  const events = jobs.map((job) => [job.createdAt, () => enqueue(job, job.createdAt)]);
  events.sort((a, b) => b[0] - a[0]);
  const at = (time, action) => events.splice(events.findLastIndex(([t]) => t > time) + 1, 0, [time, action]);

  function enqueue(job, time) {
    Object.assign(job, { status: 'queued', enqueuedAt: time, changedAt: time });
    if (job.reusesId) lastEnqueued.set(job.id, time);
    // Redis serves the worker that has been blocked on the queue for longest.
    const index = idle.findIndex((worker) => worker.queues.includes(job.func.queue));
    if (index < 0) pending.get(job.func.queue).push(job);
    else start(idle.splice(index, 1)[0], job, time + 0.003);
  }

  function start(worker, job, time) {
    const effect = incident?.effectOn?.(job, worker, time);
    const fault = app.faults.find(({ func, share }) => func === job.func && random.chance(share));
    const cause = effect?.cause ?? fault?.cause;
    const end = time + runTime(random, job.func, effect?.slowdown ?? (cause ? random.between(0.2, 1) : 1));
    if (effect) job.affectedAt ??= effect.cause ? end : time;
    // Copies of an id share one hash, so the worker reads the times that the latest copy wrote.
    if (job.reusesId) job.createdAt = job.enqueuedAt = lastEnqueued.get(job.id);
    const workerName = time < worker.birth ? worker.formerName : worker.name;
    // A warm shutdown waits for the job, so the worker that replaces this one is born later.
    if (time < worker.birth) worker.birth = Math.max(worker.birth, end);
    Object.assign(job, { status: 'started', startedAt: time, changedAt: time, workerName });
    worker.job = job;
    at(end, () => finish(worker, job, end, cause));
  }

  function finish(worker, job, time, cause) {
    Object.assign(job, { status: cause ? 'failed' : 'finished', endedAt: time, changedAt: time, cause });
    if (cause && job.retriesLeft > 0) {
      job.status = 'scheduled';
      job.dueAt = time + job.func.retryIntervals.at(-job.retriesLeft--);
      at(job.dueAt, () => enqueue(job, job.dueAt));
    }
    Object.assign(worker, { job: undefined, idleSince: time });
    const next = worker.queues.map((queue) => pending.get(queue)).find((list) => list.length > 0);
    if (next) start(worker, next.shift(), time + 0.003);
    else idle.push(worker);
  }

  while (events.at(-1)?.[0] < -0.01) events.pop()[1]();
  return pending;
}
