/** The signals by which a person or a service manager asks for a shutdown. */
export const SHUTDOWN_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Those, and the loss of the terminal. */
export const ENDING_SIGNALS = ['SIGHUP', ...SHUTDOWN_SIGNALS] as const;

/** Kills a process that leads a group, and all that it has started. */
export function killGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch {
    // They have gone already.
  }
}

/** Runs work that a signal should end in good order. The same signal again ends the process at once. */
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
