import { openSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { ReadStream } from 'node:tty';
import { challengePrompt, type Question } from '../../monitor/actions/questions.js';
import { NOTHING_CHANGED } from '../../monitor/actions/report.js';
import type { Monitor } from '../../monitor/monitor.js';
import { printable } from '../../util/printable.js';
import { Problem, UsageProblem } from '../../util/problem.js';
import { tell } from '../output/print.js';
import type { Flags } from './flags.js';
import { STANDARD_INPUT } from './ids.js';

const NEEDS_YES =
  'This would change things, and there is no terminal to ask at. Add --yes, or see the plan with --dry-run.';

/** Fails early, before any work, if this write could never be confirmed. */
export function requireWayToAsk({ yes, dryRun }: Flags, args: string[]): void {
  const canAsk = process.stderr.isTTY && (process.stdin.isTTY || args.includes(STANDARD_INPUT));
  if (!yes && !dryRun && !canAsk) throw new UsageProblem(NEEDS_YES);
}

/** Throws unless the write may go ahead. `details` are shown above the question. */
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

/** Standard input may have been used up by a list of ids. */
function keyboard(): NodeJS.ReadableStream {
  try {
    return process.stdin.isTTY && !process.stdin.readableEnded
      ? process.stdin
      : new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    throw new UsageProblem(NEEDS_YES);
  }
}
