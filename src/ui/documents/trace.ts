import { type Failure, fileNameOf } from '../../model/failure.js';
import { LIMITS } from '../../model/limits.js';
import {
  classifyTrace,
  finalException,
  isJsCause,
  packageOf,
  type TraceLine,
} from '../../python/trace-lines.js';
import { cutNote, formatCount, formatList } from '../../util/format.js';
import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';

interface TraceView {
  lines: Line[];
  /** The index in `lines` of the exception that made the job fail. */
  exception: number;
}

/**
 * Library frames are folded (replaced with one summary line) only if there are at least this many consecutive library
 * frames. Folding a single frame would save almost no space.
 */
const SHORTEST_FOLD = 2;

let last: { trace: string; key: string; view: TraceView } | undefined;

/**
 * Lays out a traceback. Frames of the application get a mark in the margin. Frames of libraries are dimmed, and are
 * also folded unless `allFrames` is set.
 */
export function traceView({ text, app }: Failure, width: number, allFrames: boolean): TraceView {
  // The last result is cached, because the screen asks for the same traceback after every key press and poll.
  const key = `${width} ${allFrames} ${app}`;
  if (last?.trace !== text || last.key !== key) {
    const lines = classifyTrace(withinLimit(text).replaceAll('\t', '    '), app);
    last = { trace: text, key, view: layOut(allFrames ? lines : folded(lines), width) };
  }
  return last.view;
}

/**
 * Replaces consecutive library frames with one summary line. If the traceback has no application frame, nothing is
 * folded, because there would be nothing left to read.
 */
function folded(lines: TraceLine[]): TraceLine[] {
  if (!lines.some(({ frame }) => frame && !frame.library)) return lines;
  const runs: TraceLine[][] = [];
  for (const line of lines) {
    if (line.frame?.library && runs.at(-1)?.[0]?.frame?.library) runs.at(-1)!.push(line);
    else runs.push([line]);
  }
  return runs.flatMap((run) => {
    const frames = run.flatMap(({ kind, frame }) => (kind === 'frame' && frame ? [frame] : []));
    if (frames.length < SHORTEST_FOLD) return run;
    const names = new Set(
      frames.map((frame) => packageOf(frame) ?? (/[/\\]rq[/\\]/.test(frame.file) ? 'rq' : fileNameOf(frame))),
    );
    const margin = /^[ |]*/.exec(run[0]!.text)?.[0];
    return [{ ...run[0]!, text: `${margin}… ${frames.length} library frames: ${formatList([...names])}` }];
  });
}

function layOut(classified: TraceLine[], width: number): TraceView {
  const final = finalException(classified);
  const lines: Line[] = [];
  let exception = 0;
  classified.forEach((line, index) => {
    if (index === final) exception = lines.length;
    // Python prints a line of `^^^` under the code that failed. Skip that line if the code is too long for one screen
    // line, because the `^^^` would then point at the wrong text.
    if (
      line.kind === 'source' &&
      /^[ |]*[~^]+$/.test(line.text) &&
      (classified[index - 1]?.text.length ?? 0) > width - 2
    )
      return;
    if ((line.kind === 'chain' && !line.text.startsWith(' ')) || isJsCause(line))
      lines.push([['─'.repeat(width), 'dim']]);
    const margin = line.kind === 'frame' && !line.frame?.library ? '› ' : '  ';
    wrap(line.text, width - 2).forEach((text, part) =>
      lines.push([
        [part === 0 ? margin : '  ', 'accent'],
        [text, styleFor(line)],
      ]),
    );
  });
  return { lines, exception };
}

function styleFor({ kind, frame }: TraceLine): Style | undefined {
  if (frame) return frame.library ? 'dim' : kind === 'frame' ? 'accent' : 'bold';
  return kind === 'exception' ? 'alarm' : kind === 'chain' ? 'warn' : kind === 'header' ? 'dim' : undefined;
}

/** Cuts the middle out of a very long traceback. The start has the frames, and the end has the message. */
function withinLimit(trace: string): string {
  const half = LIMITS.shownChars / 2;
  if (trace.length <= LIMITS.shownChars) return trace;
  return `${trace.slice(0, half)}\n${cutNote(`${formatCount(trace.length - 2 * half)} characters are left out here`)}\n${trace.slice(-half)}`;
}
