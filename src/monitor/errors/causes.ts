import { FAILURE_TYPE, fileNameOf, type Frame } from '../../model/failure.js';
import type { Job } from '../../model/job.js';
import { LIMITS } from '../../model/limits.js';
import { fold, FOLDED, split } from './message-pattern.js';

/** One reason why jobs fail. */
export class Cause {
  /** The message in pieces. A variable piece is kept until a second value is seen for it. */
  #pieces: string[];

  constructor(
    readonly id: number,
    readonly type: string,
    readonly func: string,
    readonly frame: Frame | undefined,
    readonly behind: string[],
    pieces: string[],
  ) {
    this.#pieces = pieces;
  }

  get message(): string {
    return this.#pieces.join('');
  }

  absorb(pieces: string[]): void {
    // Lists of different lengths do not line up piece by piece.
    if (pieces.length !== this.#pieces.length) {
      this.#pieces = [fold(pieces)];
      return;
    }
    this.#pieces.forEach((piece, index) => {
      if (piece !== pieces[index]) this.#pieces[index] = FOLDED;
    });
  }
}

/** Gives each failed job its cause, so that one cause is one object and two causes are two. */
export class Causes {
  readonly #byKey = new Map<string, Cause>();

  of(job: Job): Cause {
    const { type, message, frame, causes } = job.failure ?? NO_RECORD;
    const func = job.func || (job.defect ? '' : fold(split(job.description)));
    // A timeout strikes wherever the job happens to be.
    const site = type.endsWith(FAILURE_TYPE.timeout) ? undefined : frame;
    const place = `${type}\n${func}\n${siteKey(site)}\n${causes.join()}\n`;
    const pieces = split(message);

    const key = place + fold(pieces);
    const known = this.#byKey.get(key);
    known?.absorb(pieces);
    if (known) return known;
    // Past the limit, text that never repeats would make a group of every job.
    if (this.#byKey.size < LIMITS.errorGroups) return this.#add(key, type, func, site, causes, pieces);
    return this.#byKey.get(type) ?? this.#add(type, type, FOLDED, undefined, [], [FOLDED]);
  }

  #add(key: string, ...parts: [string, string, Frame | undefined, string[], string[]]): Cause {
    // Copied, since a piece of a string keeps the whole traceback in memory.
    const cause = new Cause(this.#byKey.size, ...structuredClone(parts));
    this.#byKey.set(structuredClone(key), cause);
    return cause;
  }
}

/** Not the folder, nor the line number where there is a source line: those change with each deploy. */
function siteKey(frame: Frame | undefined): string {
  if (!frame) return '';
  return `${fileNameOf(frame)} ${frame.function} ${frame.source ?? frame.line}`;
}

const NO_RECORD = { type: 'Missing', message: 'the job has no readable hash', frame: undefined, causes: [] };
