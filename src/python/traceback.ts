import { type Failure, FAILURE_OPENING, FAILURE_TYPE, type Frame } from '../model/failure.js';
import { LIMITS } from '../model/limits.js';
import { groupBy, isDefined } from '../util/collections.js';
import { compareText, shorten } from '../util/text.js';
import {
  classifyTrace,
  exceptionText,
  finalException,
  isJsCause,
  packageOf,
  type TraceLine,
} from './trace-lines.js';

/** The messages that RQ writes when a job fails without raising an exception. */
const PLAIN_FAILURES: [pattern: RegExp, type: string, message?: string][] = [
  [
    new RegExp(`^${FAILURE_OPENING.abandoned}`),
    FAILURE_TYPE.abandoned,
    'its worker stopped renewing the lease',
  ],
  [
    new RegExp(`^(${FAILURE_OPENING.killed}|Work-?horse (process )?(was )?terminated)`, 'i'),
    FAILURE_TYPE.killed,
  ],
  [new RegExp(`^${FAILURE_OPENING.stopped}`), FAILURE_TYPE.stopped],
  [/^Job was stuck in (the )?intermediate queue/, FAILURE_TYPE.stranded],
];
const TYPE_AND_MESSAGE = /^([\p{L}_$][\p{L}\d_$.<>]*)(?: \[\w+\])?(?:: ?(.*))?$/su;

/**
 * Matches a first line that only introduces the details below it, such as "2 validation errors for Order" or "Command
 * failed:".
 */
const INTRODUCTION =
  /[:{[(]$|^while |^(?!.*: )(?!(\S+ ){7}).*\b(errors?|exceptions?|fail(ed|ures?)|invalid|problems?)\b/i;
const DETAIL_LINES = 4;
const MEMBERS_READ = 50;
const SIGNAL_MEANING: Record<string, string> = { SIGKILL: 'often out of memory' };
/** Signal names in Linux's order. This host's numbers are not used, because the worker may run on another system. */
const SIGNALS = 'HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM'.split(' ');

/**
 * Summarizes a Python traceback, a JavaScript stack or a plain message. Any text is accepted. `func` is the dotted name
 * of the job's function, if it is known.
 */
export function parseFailure(text: string, func = ''): Failure {
  let app = func.includes('.') ? func.slice(0, func.indexOf('.')) : undefined;
  let lines = classifyTrace(text, app);
  const index = finalException(lines);
  if (app === undefined && (app = firstPackage(framesOutermostFirst(lines, index))))
    lines = classifyTrace(text, app);
  const { type, message } = nameException(lines, index);
  const frames = framesOutermostFirst(lines, index);
  const application = frames.filter((frame) => !frame.library);
  const roots = rootsOf(lines, index);
  return {
    text,
    type,
    message,
    // If the message already includes the root cause's message, the lines below it add nothing useful.
    detail: roots.some((root) => root.message && message.includes(root.message))
      ? undefined
      : detailOf(lines, index, message),
    app,
    frame: application.at(-1) ?? frames.at(-1),
    entry: application[0],
    causes: roots.map((root) => root.type),
    roots,
  };
}

/**
 * Guesses the application's package when the job's function is unknown and every frame is in an installed package. The
 * guess is the first package that RQ calls.
 */
function firstPackage(frames: Frame[]): string | undefined {
  return frames.every((frame) => frame.library) ? frames.map(packageOf).find(isDefined) : undefined;
}

function detailOf(lines: TraceLine[], exception: number, message: string): string | undefined {
  if (lines[exception + 1]?.kind !== 'message' || !INTRODUCTION.test(message)) return undefined;
  const following = lines.slice(exception + 1, exception + 2 + DETAIL_LINES);
  const end = following.findIndex((line) => line.kind !== 'message');
  const texts = following.slice(0, end < 0 ? undefined : end).map(exceptionText);
  const detail = texts
    .filter((text) => text !== '' && text !== message)
    .slice(0, DETAIL_LINES)
    .join('; ');
  return shorten(detail, LIMITS.listedChars) || undefined;
}

/** Adds the signal name or exit status to RQ's message, which has only the raw status from `waitpid`. */
function withSignal(text: string): string {
  const status = Number(/waitpid returned (\d+)/.exec(text)?.[1]);
  const signal = SIGNALS[(status & 0x7f) - 1];
  if (!signal) return status >= 256 ? `exit status ${status >> 8}: ${text}` : text;
  const meaning = SIGNAL_MEANING[`SIG${signal}`];
  return `SIG${signal}${meaning ? ` (${meaning})` : ''}: ${text}`;
}

function nameException(lines: TraceLine[], index: number): { type: string; message: string } {
  const line = lines[index];
  if (!line) return { type: 'Unknown', message: 'no exception was recorded' };
  const text = shorten(exceptionText(line), LIMITS.listedChars);
  const plain = PLAIN_FAILURES.find(([pattern]) => pattern.test(text));
  if (plain) return { type: plain[1], message: plain[2] ?? withSignal(text) };
  const [, type, message] = TYPE_AND_MESSAGE.exec(text) ?? [];
  // If the text has no frames, a lowercase start such as "timeout" or "smtp: refused" is a message and not a class
  // name.
  const isClass = type && (/(^|\.)[A-Z]/.test(type) || lines.some((other) => other.kind === 'frame'));
  if (!isClass) return { type: 'Error', message: text };
  const next = lines[index + 1];
  return {
    type,
    message: message || (next?.kind === 'message' ? shorten(next.text.trim(), LIMITS.listedChars) : ''),
  };
}

/**
 * Returns an exception's frames, outermost first. Python prints the frames above the exception, outermost first.
 * JavaScript prints them below the exception, innermost first.
 */
function framesOutermostFirst(lines: TraceLine[], exception: number): Frame[] {
  const step = lines[exception - 1]?.frame ? -1 : 1;
  const frames: Frame[] = [];
  for (let index = exception + step; ; index += step) {
    const line = lines[index];
    if (!line || line.kind === 'exception' || line.kind === 'chain') return frames.reverse();
    if (line.kind === 'frame' && line.frame) frames.push(line.frame);
  }
}

function rootsOf(lines: TraceLine[], final: number): Failure['roots'] {
  const others: number[] = [];
  lines.forEach((line, index) => line.kind === 'exception' && index !== final && others.push(index));
  if (others.length === 0) return [];
  const members = others.filter((index) => lines[index]?.member);
  const root = others.findLast((index) => isJsCause(lines[index]!)) ?? others[0]!;
  const roots = (members.length > 0 ? members.slice(0, MEMBERS_READ) : [root]).map((index) => {
    const { type, message } = nameException(lines, index);
    const detail = detailOf(lines, index, message);
    const frame = framesOutermostFirst(lines, index).findLast(({ library }) => !library);
    return { type, message: detail ? `${message}; ${detail}` : message, frame };
  });
  return [...groupBy(roots, ({ type }) => type).values()]
    .map(([first]) => first!)
    .sort((a, b) => compareText(a.type, b.type));
}
