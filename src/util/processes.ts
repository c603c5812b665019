/** The signals that a person or a service manager sends to ask for a shutdown. */
export const SHUTDOWN_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** The shutdown signals plus SIGHUP, which a process gets when its terminal closes. */
export const ENDING_SIGNALS = ['SIGHUP', ...SHUTDOWN_SIGNALS] as const;

/** Kills every process in the process group of `leader`. */
export function killGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch {
    // The processes have already exited.
  }
}

/**
 * Runs `work` with an AbortSignal that fires on SIGHUP, SIGINT or SIGTERM, so that the work can stop cleanly. If the
 * same signal arrives a second time, the process exits immediately.
 */
export async function untilInterrupted<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const name of ENDING_SIGNALS) process.once(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of ENDING_SIGNALS) process.off(name, abort);
  }
}
