import { type Failure, FAILURE_OPENING, FAILURE_TYPE, type Frame } from '../model/failure.js';
import { LIMITS } from '../model/limits.js';
import { shorten } from '../util/text.js';
import { classifyTrace, exceptionText, finalException, isJsCause, type TraceLine } from './trace-lines.js';

/** What RQ writes when a job fails without an exception. */
const PLAIN_FAILURES: [pattern: RegExp, type: string, message?: string][] = [
  [new RegExp(`^${FAILURE_OPENING.abandoned}`), 'AbandonedJobError', 'its worker stopped renewing the lease'],
  [
    new RegExp(`^(${FAILURE_OPENING.killed}|Work-?horse (process )?(was )?terminated)`, 'i'),
    FAILURE_TYPE.killed,
  ],
  [new RegExp(`^${FAILURE_OPENING.stopped}`), FAILURE_TYPE.stopped],
  [/^Job was stuck in (the )?intermediate queue/, 'StuckInIntermediateQueue'],
];
const TYPE_AND_MESSAGE = /^([\p{L}_$][\p{L}\d_$.<>]*)(?: \[\w+\])?(?:: ?(.*))?$/su;

/** Sums up a Python traceback, a JavaScript stack or a bare message. Any text gives a result. */
export function parseFailure(text: string): Failure {
  const lines = classifyTrace(text);
  const index = finalException(lines);
  const { type, message } = nameException(lines, index);
  const frames = framesOutermostFirst(lines, index);
  const application = frames.filter((frame) => !frame.library);
  return {
    text,
    type,
    message,
    frame: application.at(-1) ?? frames.at(-1),
    entry: application[0],
    causes: causesOf(lines, index),
  };
}

function nameException(lines: TraceLine[], index: number): { type: string; message: string } {
  const line = lines[index];
  if (!line) return { type: 'Unknown', message: 'no exception was recorded' };
  const text = shorten(exceptionText(line), LIMITS.listedChars);
  const plain = PLAIN_FAILURES.find(([pattern]) => pattern.test(text));
  if (plain) return { type: plain[1], message: plain[2] ?? text };
  const [, type, message] = TYPE_AND_MESSAGE.exec(text) ?? [];
  // With no frames around it, "timeout" or "smtp: refused" is a message, not a class.
  const isClass = type && (/(^|\.)[A-Z]/.test(type) || lines.some((other) => other.kind === 'frame'));
  if (!isClass) return { type: 'Error', message: text };
  const next = lines[index + 1];
  return {
    type,
    message: message || (next?.kind === 'message' ? shorten(next.text.trim(), LIMITS.listedChars) : ''),
  };
}

/** Python lists frames above their exception, outermost first; JavaScript below it, innermost first. */
function framesOutermostFirst(lines: TraceLine[], exception: number): Frame[] {
  const step = lines[exception - 1]?.frame ? -1 : 1;
  const frames: Frame[] = [];
  for (let index = exception + step; ; index += step) {
    const line = lines[index];
    if (!line || line.kind === 'exception' || line.kind === 'chain') return frames.reverse();
    if (line.kind === 'frame' && line.frame) frames.push(line.frame);
  }
}

function causesOf(lines: TraceLine[], final: number): string[] {
  const others: number[] = [];
  lines.forEach((line, index) => line.kind === 'exception' && index !== final && others.push(index));
  if (others.length === 0) return [];
  const members = others.filter((index) => lines[index]?.member);
  const root = others.findLast((index) => isJsCause(lines[index]!)) ?? others[0]!;
  const causes = members.length > 0 ? members.slice(0, 50) : [root];
  return [...new Set(causes.map((index) => nameException(lines, index).type))].sort();
}
