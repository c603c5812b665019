/** The signals by which a person or a service manager asks for a shutdown. */
export const SHUTDOWN_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Those, and the loss of the terminal. */
export const ENDING_SIGNALS = ['SIGHUP', ...SHUTDOWN_SIGNALS] as const;
