export type JobAction = 'requeue' | 'cancel' | 'delete' | 'reclaim';

export interface ActionOptions {
  atFront?: boolean;
  /** Reclaim: put jobs straight back, whatever their retries. */
  requeue?: boolean;
  /** Reclaim: also take jobs whose worker may yet be alive. */
  force?: boolean;
}

/**
 * What became of one job: `done` says what was done, `skipped` why not. `halts` ends the whole action.
 * `sent` means that its worker was sent a command all the same.
 */
export type Outcome = { done: string } | { skipped: string; halts?: true; sent?: true };

export type WorkerCommand =
  | { action: 'suspend'; seconds?: number | undefined }
  | { action: 'resume' }
  | { action: 'shutdown'; workers: string[] };

/** Empty for a command to all workers. */
export function namedWorkers(command: WorkerCommand): string[] {
  return command.action === 'shutdown' ? command.workers : [];
}
