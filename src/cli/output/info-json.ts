import { JOB_STATES } from '../../model/job-state.portable.js';
import { jobIdOf, type Overview } from '../../monitor/live/overview.js';
import { isoTime } from '../../util/format.js';

export function infoJson(overview: Overview): object {
  return {
    queues: overview.queues.map(({ name, layout, counts, stuck, workers, oldestPendingAt }) => ({
      name,
      layout,
      counts: Object.fromEntries(JOB_STATES.map((state) => [state, counts[state] ?? null])),
      stuck,
      workers: workers ?? null,
      oldestPendingAt: isoTime(oldestPendingAt),
    })),
    workers: overview.workers.map((worker) => ({
      name: worker.name,
      state: worker.state ?? null,
      health: worker.health,
      listening: worker.listening ?? null,
      queues: worker.queues,
      jobId: jobIdOf(worker, overview) || null,
      heartbeatAt: isoTime(worker.heartbeatAt),
      hostname: worker.hostname ?? null,
      pid: worker.pid ?? null,
      version: worker.version ?? null,
      totals: worker.totals ?? null,
    })),
    suspended: overview.suspended,
    time: isoTime(overview.now),
  };
}
