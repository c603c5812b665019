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
