import type { FlagName, Flags } from './input/flags.js';

export interface Command {
  name: string;
  /** Its arguments and flags, for the help. */
  usage: string;
  summary: string;
  /** Its own, beyond those that apply everywhere. */
  flags: FlagName[];
  takesArguments?: boolean;
  /** Resolves to the exit code. `commands` are all that there are. */
  run(args: string[], flags: Flags, commands: Command[]): Promise<number>;
}

export const EXIT = {
  done: 0,
  /** Redis is unreachable or refuses, there is no such job, or the operator said no. */
  failed: 1,
  usage: 2,
  /** Finished, but with skipped jobs or with findings. */
  partial: 3,
  interrupted: 130,
} as const;
