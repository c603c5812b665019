import type { Frame } from '../model/failure.js';

export interface TraceLine {
  text: string;
  /** `chain` is a line that separates two exceptions. `message` is any line that fits no other kind. */
  kind: 'header' | 'frame' | 'source' | 'exception' | 'message' | 'chain';
  /** The stack frame. It is set on a frame line and on the source lines below that line. */
  frame?: Frame;
  /** Whether this line belongs to one of the exceptions inside a Python exception group. */
  member: boolean;
}

const LIBRARY_PATH =
  /[/\\](site-packages|dist-packages|node_modules)[/\\]|[/\\]lib(64)?[/\\](python|pypy)[\d.]*[/\\]|[/\\]rq[/\\](worker[/\\])?\w+\.py$|^<frozen |^node:|^<anonymous>$|^index \d/;
const INSTALLED = /-packages[/\\](?:[^/\\]+\.egg[/\\])?(\w+)/;
const PYTHON_FRAME = /^ {2}File "(.*)", line (\d+)(?:, in (.*))?$/;
const JS_FRAME = /^ +at (?:async )?(?:(.+?) \((.+)\)(?: \{)?|(.+:\d+:\d+)(?: \{)?)$/;
const PYTHON_CHAIN = /^(During handling of the above exception|The above exception was the direct cause)/;
const HEADER = 'Traceback (most recent call last):';
const PYTHON_HEADERS = [HEADER, `Exception Group ${HEADER}`];
const JS_CAUSE = /^ *(Caused by:|\[cause\]:) /;
const GROUP_RULE = /^ +(\+-)?\+-{10,}/;
const GROUP_MARGIN = /^( +)[|+](?: |$)/;
/** Longer lines are not parsed as frames. No real frame is this long, and the patterns are slow on long input. */
const LONGEST_FRAME_LINE = 1000;

/**
 * Classifies each line of a Python traceback or a JavaScript stack. Any text is accepted. Frames in the package `app`
 * count as application code, even if that package is installed in site-packages.
 */
export function classifyTrace(trace: string, app?: string): TraceLine[] {
  const isPython = trace.includes(HEADER) || trace.includes('  File "');
  const hasGroup = isPython && trace.includes('+-+---');
  const opening = hasGroup ? undefined : openingOf(trace, app);
  const lines: TraceLine[] = opening ? [...opening.lines] : [];
  let expectsException = true;
  let sawHeader = opening !== undefined;
  let frame = lines.at(-1)?.frame;

  for (const text of trace
    .slice(opening?.text.length)
    .trimEnd()
    .split(trace.includes('\r') ? /\r?\n/ : '\n')) {
    const margin = hasGroup ? GROUP_MARGIN.exec(text) : null;
    const body = margin ? text.slice(margin[0].length) : text;
    const line: TraceLine = { text, kind: 'message', member: (margin?.[1]?.length ?? 0) > 2 };
    lines.push(line);

    // In a Python traceback, the lines after the exception line are the exception's message. If that message contains
    // another traceback, the lines of the inner traceback are not parsed as frames.
    const framesAllowed = !isPython || expectsException;
    const found = framesAllowed && body.length < LONGEST_FRAME_LINE ? parseFrame(body, isPython) : undefined;
    if (found) {
      line.kind = 'frame';
      line.frame = frame = found;
      if (found.library && app !== undefined && packageOf(found) === app) found.library = false;
    } else if (isPython && expectsException && frame && body.startsWith('  ')) {
      line.kind = 'source';
      line.frame = frame;
      frame.source ??= body.trim();
    } else if (isPython && (PYTHON_CHAIN.test(body) || (hasGroup && GROUP_RULE.test(text)))) {
      line.kind = 'chain';
      expectsException = true;
    } else if (PYTHON_HEADERS.includes(body) && (expectsException || !sawHeader)) {
      sawHeader = true;
      line.kind = 'header';
      expectsException = true;
    } else if ((expectsException && body.trim() !== '') || (!isPython && JS_CAUSE.test(body))) {
      line.kind = 'exception';
      expectsException = false;
      frame = undefined;
    }
  }
  return lines;
}

/**
 * The start of a Python traceback: the header and the frames, up to the first exception line. The parsed lines are
 * cached, because tracebacks with the same cause usually start with the same text.
 */
interface Opening {
  text: string;
  app: string | undefined;
  lines: TraceLine[];
}

const OPENINGS = { known: [] as Opening[], most: 16, longest: 20_000 };

function openingOf(trace: string, app: string | undefined): Opening | undefined {
  if (!trace.startsWith(`${HEADER}\n  File`)) return undefined;
  const end = trace.search(/\n\S/) + 1;
  if (end === 0 || end > OPENINGS.longest) return undefined;
  const text = trace.slice(0, end);
  const known = OPENINGS.known.find((opening) => opening.text === text && opening.app === app);
  if (known) return known;
  const lines = classifyTrace(text, app);
  if (lines.length !== text.split('\n').length - 1 || !lines.slice(1).every(({ frame }) => frame))
    return undefined;
  OPENINGS.known = [{ text, app, lines }, ...OPENINGS.known.slice(0, OPENINGS.most - 1)];
  return OPENINGS.known[0];
}

/** Returns the text of an exception line, without the `|` margin of an exception group or a leading "Caused by:". */
export function exceptionText(line: TraceLine): string {
  return line.text.replace(GROUP_MARGIN, '').replace(JS_CAUSE, '').trim();
}

export function isJsCause(line: TraceLine): boolean {
  return line.kind === 'exception' && JS_CAUSE.test(line.text);
}

/**
 * Returns the index of the line with the exception that failed the job. Python prints that exception after its causes,
 * and JavaScript prints that exception before its causes.
 */
export function finalException(lines: TraceLine[]): number {
  return lines.findLastIndex((line) => line.kind === 'exception' && !line.member && !isJsCause(line));
}

/**
 * Returns the name of the installed package that contains the frame's file, if any. Callers use the name to guess the
 * application's package, so this function never returns `rq`.
 */
export function packageOf({ file }: Frame): string | undefined {
  const name = INSTALLED.exec(file)?.[1];
  return name === 'rq' ? undefined : name;
}

function parseFrame(text: string, isPython: boolean): Frame | undefined {
  const match = (isPython ? PYTHON_FRAME : JS_FRAME).exec(text);
  if (!match) return undefined;
  if (isPython) return newFrame(match[1], match[2], match[3]);
  const place = match[2] ?? match[3] ?? '';
  const [, file = place, line] = /^(.*):(\d+):\d+$/.exec(place) ?? [];
  return newFrame(file, line, match[1]);
}

function newFrame(file = '', line = '', name = '<anonymous>'): Frame {
  return { file, line, function: name, source: undefined, library: LIBRARY_PATH.test(file) };
}
