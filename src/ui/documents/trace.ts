import { LIMITS } from '../../model/limits.js';
import { classifyTrace, finalException, isJsCause, type TraceLine } from '../../python/trace-lines.js';
import { cutNote, formatCount } from '../../util/format.js';
import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';

interface TraceView {
  lines: Line[];
  /** The line of the exception that failed the job. */
  exception: number;
}

let last: { trace: string; width: number; view: TraceView } | undefined;

/** A traceback to read: application frames carry a mark in the margin, and library frames fade. */
export function traceView(trace: string, width: number): TraceView {
  // The same one is asked for at every key and poll.
  if (last?.trace !== trace || last.width !== width) last = { trace, width, view: layOut(trace, width) };
  return last.view;
}

function layOut(trace: string, width: number): TraceView {
  const classified = classifyTrace(withinLimit(trace).replaceAll('\t', '    '));
  const final = finalException(classified);
  const lines: Line[] = [];
  let exception = 0;
  classified.forEach((line, index) => {
    if (index === final) exception = lines.length;
    // Carets mean nothing under a line that has wrapped.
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

/** Both ends matter: the frames are at one and the message may run to the other. */
function withinLimit(trace: string): string {
  const half = LIMITS.shownChars / 2;
  if (trace.length <= LIMITS.shownChars) return trace;
  return `${trace.slice(0, half)}\n${cutNote(`${formatCount(trace.length - 2 * half)} characters are left out here`)}\n${trace.slice(-half)}`;
}
