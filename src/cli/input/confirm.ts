import { openSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { ReadStream } from 'node:tty';
import type { Question } from '../../model/actions/description.js';
import { challengePrompt } from '../../monitor/actions/questions.js';
import { NOTHING_CHANGED } from '../../monitor/actions/report.js';
import type { Monitor } from '../../monitor/monitor.js';
import { printable } from '../../util/printable.js';
import { Problem, UsageProblem } from '../../util/problem.js';
import { tell } from '../output/print.js';
import type { Flags } from './flags.js';
import { STANDARD_INPUT } from './ids.js';

const NEEDS_YES =
  'This command changes data, and there is no terminal to ask for confirmation. Add --yes, or see the plan with --dry-run.';

/** Throws if the command needs a confirmation and has no terminal on which to ask. Call this before doing any work. */
export function requireWayToAsk({ yes, dryRun }: Flags, args: string[]): void {
  const canAsk = process.stderr.isTTY && (process.stdin.isTTY || args.includes(STANDARD_INPUT));
  if (!yes && !dryRun && !canAsk) throw new UsageProblem(NEEDS_YES);
}

/**
 * Asks the user to confirm a write, and throws if the user does not confirm. `details` are shown above the question.
 */
export async function confirm(
  monitor: Monitor,
  flags: Flags,
  question: Question,
  details: string[] = [],
): Promise<void> {
  monitor.requireWritable();
  if (flags.yes) return;
  tell(...details, `${question.what} on ${monitor.title}?`, question.effect);
  const answer = await ask(question.challenge ? challengePrompt(question.challenge) : 'Go ahead? [y/N] ');
  if (!(question.challenge ? answer === question.challenge : /^y(es)?$/i.test(answer)))
    throw new Problem(NOTHING_CHANGED);
}

async function ask(prompt: string): Promise<string> {
  const reader = createInterface({ input: keyboard(), output: process.stderr });
  // Ctrl-C and Ctrl-D both mean no.
  const closed = new Promise<string>((resolve) =>
    reader.once('close', () => resolve('')).once('SIGINT', () => resolve('')),
  );
  const answer = await Promise.race([reader.question(printable(prompt)).catch(() => ''), closed]);
  reader.close();
  return answer.trim();
}

/** Returns the stream to read the answer from. If standard input was used for a list of ids, this opens /dev/tty. */
function keyboard(): NodeJS.ReadableStream {
  try {
    return process.stdin.isTTY && !process.stdin.readableEnded
      ? process.stdin
      : new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    throw new UsageProblem(NEEDS_YES);
  }
}
