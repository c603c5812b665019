import { type FlagName, type Flags, GLOBAL_FLAGS } from './input/flags.js';

export interface Command {
  name: string;
  /** The part of the help that lists it. */
  group: 'looking' | 'jobs' | 'workers' | 'other';
  /** Its arguments and main flags, as the help shows them. */
  usage: string;
  summary: string;
  /** Every flag that has an effect on it, in the order of its help. */
  flags: FlagName[];
  takesArguments?: boolean;
  /** Resolves to the exit code. `commands` is the list of all commands. */
  run(args: string[], flags: Flags, commands: Command[]): Promise<number>;
}

/** The command's flags, without those that every command accepts. */
export function ownFlags({ flags }: Command): FlagName[] {
  return flags.filter((flag) => !GLOBAL_FLAGS.includes(flag));
}

export const EXIT = {
  done: 0,
  /** Redis is unreachable or refuses, there is no such job, or the operator said no. */
  failed: 1,
  usage: 2,
  /** The command finished, but it skipped jobs or has findings. */
  partial: 3,
  interrupted: 130,
} as const;
