import { UsageProblem } from '../util/problem.js';
import { type FlagName, type Flags, GLOBAL_FLAGS } from './input/flags.js';

export interface Command {
  name: string;
  /** The section of the help in which the command is listed. */
  group: 'looking' | 'jobs' | 'workers' | 'other';
  /** The command's arguments and main flags, as the help shows them. */
  usage: string;
  summary: string;
  /** Every flag that affects the command, in the order in which the command's help lists them. */
  flags: FlagName[];
  takesArguments?: boolean;
  /** Resolves to the exit code. `commands` is the list of all commands. */
  run(args: string[], flags: Flags, commands: Command[]): Promise<number>;
}

/** Returns the command's flags, except the flags that every command accepts. */
export function ownFlags({ flags }: Command): FlagName[] {
  return flags.filter((flag) => !GLOBAL_FLAGS.includes(flag));
}

export const EXIT = {
  done: 0,
  /** Redis is unreachable or refused a command, the job does not exist, or the operator did not confirm. */
  failed: 1,
  usage: 2,
  /** The command finished, but it skipped some jobs or found problems to report. */
  partial: 3,
  interrupted: 130,
} as const;

export function commandNamed(commands: Command[], name: string): Command {
  const command = commands.find((candidate) => candidate.name === name);
  if (command) return command;
  // The error message repeats the unknown command name only if the name is a plain word. Any other text is left out of
  // the message, because the text may be a URL that contains a password.
  throw new UsageProblem(
    `Unknown command${/^[\w-]+$/.test(name) ? ` "${name}"` : ''}. \`rqtop --help\` lists the commands.`,
  );
}
