import { type Failure, FAILURE_OPENING, FAILURE_TYPE, type Frame, type Raised } from '../model/failure.js';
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
/** Matches the names of helper functions that only raise an error for their caller, such as `frappe.throw`. */
const ONLY_RAISES = /^_*(throw|abort|reraise|raise_(exception|error))$/;
const DETAIL_LINES = 4;
const MEMBERS_READ = 50;
const SIGNAL_MEANING: Record<string, string> = { SIGKILL: 'often out of memory' };
/**
 * Signal names in the order of their numbers on Linux, starting at 1. The signal numbers of this machine are not used,
 * because rqtop and the worker may run on different operating systems.
 */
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
  const others = otherExceptions(lines, index);
  const roots = rootsOf(lines, others);
  return {
    text,
    type,
    message,
    // `detail` is the rest of a message that has several lines. `detail` is left out if `message` already quotes the
    // message of the root cause.
    detail: roots.some((root) => root.message && message.includes(root.message))
      ? undefined
      : detailOf(lines, index, message),
    app,
    frame: ownFrame(frames) ?? application.at(-1) ?? frames.at(-1),
    deepestFrame: application.at(-1) ?? frames.at(-1),
    entry: application[0],
    causes: roots.map((root) => root.type),
    roots,
    chain: chainOf(lines, index, others),
    isGroup: others.length > 0 && lines.some(({ member }) => member),
    similar: undefined,
  };
}

/**
 * A work-horse is the child process that runs a job. If the work-horse ignores the job's timeout, RQ kills the
 * work-horse and records only "waitpid returned None". This function adds an explanation that the job ran past its
 * timeout. `ranFor` and `timeout` are in milliseconds.
 */
export function explainKill(failure: Failure, ranFor: number | undefined, timeout: number): Failure {
  if (failure.type !== FAILURE_TYPE.killed || !failure.message.includes('waitpid returned None'))
    return failure;
  if (ranFor === undefined || !(ranFor > timeout)) return failure;
  const seconds = (ms: number): string => `${Math.round(ms / 1000)} s`;
  return { ...failure, explanation: `Killed after ${seconds(ranFor)}; its timeout is ${seconds(timeout)}` };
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
  // If the text has no frames, a lowercase first word is not treated as an exception class. For example, "smtp:
  // refused" is a plain message, and `smtp` is not its class.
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

/**
 * Returns the innermost frame of the application's own code. Generated code is skipped. A helper function is also
 * skipped if it only raises an error for its caller, because the bug is not in the helper.
 */
function ownFrame(frames: Frame[]): Frame | undefined {
  const own = frames.filter((frame) => !frame.library && !isGenerated(frame));
  const helper = own.findIndex((frame, index) => index > 0 && ONLY_RAISES.test(frame.function));
  return own[(helper < 0 ? own.length : helper) - 1];
}

/**
 * Whether a frame points to something other than normal source code. It may point to generated code (`<string>`), a
 * compiled library (a `.pyx` file), or a data file that a parser was reading.
 */
function isGenerated({ file, function: name, source }: Frame): boolean {
  const isCompiled =
    /\.(pyx|pxi|pxd)$/.test(file) || (/^\w.*\.py$/.test(file) && name.includes('.') && !source);
  return file.startsWith('<') || isCompiled || (name === '<anonymous>' && !/\.(py|[cm]?[jt]sx?)$/.test(file));
}

/** Returns the chain of exceptions that caused the final exception. The root cause comes first. */
function chainOf(lines: TraceLine[], final: number, others: number[]): Raised[] {
  const raised = (index: number): Raised => raisedAt(lines, index, ownFrame);
  const members = others
    .filter((index) => lines[index]!.member)
    .slice(0, MEMBERS_READ)
    .map(raised);
  // The order of an exception group's members depends on timing. For a stable result, choose the member whose type
  // comes first alphabetically.
  if (members.length > 0)
    return members
      .filter((member) => !/ExceptionGroup$/.test(member.type))
      .sort((a, b) => compareText(a.type, b.type))
      .slice(0, 1);
  if (others.some((index) => isJsCause(lines[index]!))) return others.toReversed().map(raised);

  const chain: Raised[] = [];
  let later = final;
  for (const earlier of others.toReversed()) {
    if (!wraps(lines, later, earlier)) break;
    chain.unshift(raised(earlier));
    later = earlier;
  }
  return chain;
}

/**
 * Whether the `later` exception is only a wrapper around the `earlier` one. `later` is not a wrapper if the application
 * handled the earlier exception, such as a cache miss, and then failed for another reason.
 */
function wraps(lines: TraceLine[], later: number, earlier: number): boolean {
  if (!lines.slice(earlier, later).some(({ kind, text }) => kind === 'chain' && text.startsWith('During')))
    return true;
  const [handler] = framesOutermostFirst(lines, earlier);
  const source = ownFrame(framesOutermostFirst(lines, later))?.source;
  return !handler || handler.library || source === undefined || /^raise\b|\b(throw|abort)\(/.test(source);
}

/** Returns the line index of every exception in the traceback, except the final exception. */
function otherExceptions(lines: TraceLine[], final: number): number[] {
  const others: number[] = [];
  lines.forEach((line, index) => line.kind === 'exception' && index !== final && others.push(index));
  return others;
}

function raisedAt(
  lines: TraceLine[],
  index: number,
  frameIn: (frames: Frame[]) => Frame | undefined,
): Raised {
  const { type, message } = nameException(lines, index);
  const detail = detailOf(lines, index, message);
  return {
    type,
    message: detail ? `${message}; ${detail}` : message,
    frame: frameIn(framesOutermostFirst(lines, index)),
  };
}

function rootsOf(lines: TraceLine[], others: number[]): Raised[] {
  if (others.length === 0) return [];
  const members = others.filter((index) => lines[index]?.member);
  const root = others.findLast((index) => isJsCause(lines[index]!)) ?? others[0]!;
  const roots = (members.length > 0 ? members.slice(0, MEMBERS_READ) : [root]).map((index) =>
    raisedAt(lines, index, (frames) => frames.findLast(({ library }) => !library)),
  );
  return [...groupBy(roots, ({ type }) => type).values()]
    .map(([first]) => first!)
    .sort((a, b) => compareText(a.type, b.type));
}
