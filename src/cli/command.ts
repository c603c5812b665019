import type { FlagName, Flags } from './flags.js';

export interface Command {
  name: string;
  /** Its arguments and flags, for the help. */
  usage: string;
  summary: string;
  /** Its own, beyond those that apply everywhere. */
  flags: FlagName[];
  takesArguments?: boolean;
  /** Resolves to the exit code. */
  run(args: string[], flags: Flags): Promise<number>;
}
