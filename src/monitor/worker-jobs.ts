import type { Survey } from '../backends/backend.js';
import type { Job } from '../model/job.js';
import { isWorking, type Worker } from '../model/worker.js';

/** The job that a worker holds. Its record may have expired, but its job still names it. */
export function jobOf(worker: Worker, { started }: Survey): Job | undefined {
  return started.find((job) =>
    worker.jobIds.length > 0
      ? worker.jobIds.includes(job.ref.id) && (job.worker ?? worker.name) === worker.name
      : (!isWorking(worker) || worker.state === undefined) && job.worker === worker.name,
  );
}

export function jobIdOf(worker: Worker, survey: Survey): string | undefined {
  return jobOf(worker, survey)?.ref.id ?? worker.jobIds[0];
}

/** For a worker's row, when its job is not among the started. A killed worker's has been taken from it. */
export function bareJobIdOf(worker: Worker): string | undefined {
  return isWorking(worker) ? worker.jobIds[0] : undefined;
}
