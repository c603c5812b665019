// The file that an undo works from: one for each action. docs/undo.md gives the format.
import { appendFileSync, createReadStream, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Change } from '../../backends/backend.js';
import type { ActionOptions, Neighbours } from '../../model/action.js';
import type { JobAction } from '../../model/actions/index.js';
import type { JobCopy } from '../../model/job-copy.js';
import { linesIn, readPart } from '../../util/files.js';
import { isoTime } from '../../util/format.js';
import { parseJson } from '../../util/parse.js';
import { asProblem, errorCode, Problem } from '../../util/problem.js';
import { firstLine } from '../../util/text.js';
import type { Whereabouts } from '../actions/audit-log.js';
import type { Monitor } from '../monitor.js';
import { type Identity, readIdentity } from './identity.js';
import { filesIn, flush, prune } from './state-files.js';

const FORMAT_VERSION = 1;
/** A header is short, and only that is read of a journal that is not wanted. */
const HEADER_BYTES = 131_072;

interface JournalHeader extends Whereabouts, Pick<ActionOptions, 'to' | 'atFront'> {
  version: number;
  run: string;
  time: string;
  action: JobAction;
  /** Queues that the action added to the list of queues. */
  newQueues: string[];
  /** A journal from the first release that had them has none. */
  identity?: Identity | undefined;
}

/** What followed a batch's copies. `done` and `undone` have a 0 or a 1 for each of its jobs, and `done` a ? if Redis did not answer. */
interface Mark {
  of: number;
  done?: string;
  at?: number | undefined;
  neighbours?: (Neighbours | null)[];
  undone?: string;
}

export interface JournalBatch {
  number: number;
  /** Where its copies, and its outcome, are in the file. */
  copies: [offset: number, length: number];
  outcome?: [offset: number, length: number];
  /** For each job, whether it may have been changed and has not been put back. */
  open: boolean[];
  /** For each job, whether it is known that the action changed it. */
  sure: boolean[];
}

function journalFolder({ audit }: Monitor): string {
  return join(audit.folder(), 'undo');
}

/** Why a journal could not be written, if it could not. */
export function whyUnwritable(monitor: Monitor): string | undefined {
  try {
    mkdirSync(journalFolder(monitor), { recursive: true, mode: 0o700 });
    // Only a write shows that the disk is full.
    const probe = join(journalFolder(monitor), `probe-${process.pid}`);
    try {
      writeFileSync(probe, '?');
    } finally {
      rmSync(probe, { force: true });
    }
    return undefined;
  } catch (error) {
    return `its journal cannot be written (${errorCode(error)}). Set XDG_STATE_HOME to a writable folder`;
  }
}

export class Journal {
  #batches = 0;
  readonly #unsent = new Set<number>();
  /** Batches that are not known to have changed nothing. */
  #mayHaveChanged = 0;

  constructor(
    readonly path: string,
    readonly header: JournalHeader,
    private isNew = false,
    private readonly identify?: () => Promise<Identity>,
  ) {}

  /** The file comes with the first batch. */
  static begin(monitor: Monitor, run: string, { action, to, atFront }: Change): Journal {
    const isListed = monitor.latest?.queues.some(
      ({ name, presence }) => name === to && presence === 'listed',
    );
    const time = isoTime(monitor.now())!;
    const header = {
      version: FORMAT_VERSION,
      run,
      time,
      ...monitor.whereabouts,
      action,
      to,
      atFront,
      newQueues: to === undefined || isListed ? [] : [to],
    };
    prune(journalFolder(monitor));
    return new Journal(
      join(journalFolder(monitor), `${time.replaceAll(':', '')}-${run}.jsonl`),
      header,
      true,
      () => readIdentity(monitor),
    );
  }

  /** Newest first. */
  static all(monitor: Monitor): Journal[] {
    return filesIn(journalFolder(monitor)).flatMap((path) => {
      const header = parseJson(firstLine(readPart(path, 0, HEADER_BYTES).toString())) as
        JournalHeader | undefined;
      return header?.run ? [new Journal(path, header)] : [];
    });
  }

  get isFromLaterRelease(): boolean {
    return this.header.version > FORMAT_VERSION;
  }

  /** Resolves to the batch's number once its copies are on disk. */
  async addCopies(jobs: JobCopy[]): Promise<number> {
    this.header.identity ??= await this.identify?.();
    const batch = this.#batches++;
    this.#unsent.add(batch);
    this.#mayHaveChanged++;
    this.#append({ batch, size: jobs.length, jobs });
    await flush(this.path).catch(this.#refuse);
    return batch;
  }

  sending(batch: number | undefined): void {
    this.#unsent.delete(batch!);
  }

  /** At an action's end. One that has changed nothing leaves no file, so that the one before it is still the last. */
  tidy(): void {
    for (const of of this.#unsent) this.mark({ of, done: '' });
    this.#unsent.clear();
    if (this.#mayHaveChanged > 0) return;
    rmSync(this.path, { force: true });
    this.isNew = true;
  }

  mark(mark: Mark): void {
    if (mark.done !== undefined && !/[1?]/.test(mark.done)) this.#mayHaveChanged--;
    try {
      this.#append(mark);
    } catch (error) {
      // An undo treats a batch with no `done` mark as unanswered. The restore log stands in for an `undone` mark.
      asProblem(error);
    }
  }

  /** A line that was cut short is passed over: if it held copies, Redis was never sent that batch. */
  async batches(): Promise<JournalBatch[]> {
    if (this.isFromLaterRelease)
      throw new Problem(`The journal of ${this.header.run} is from a later rqtop. Undo it with that.`);
    const batches = new Map<number, JournalBatch>();
    for await (const { bytes, offset } of linesIn(createReadStream(this.path))) {
      const [, number, size] = /^\{"batch":(\d+),"size":(\d+),/.exec(bytes.toString('latin1', 0, 60)) ?? [];
      if (number !== undefined) {
        batches.set(Number(number), {
          number: Number(number),
          copies: [offset, bytes.length],
          open: Array<boolean>(Number(size)).fill(true),
          sure: [],
        });
        continue;
      }
      const mark = parseJson(bytes.toString()) as Mark | undefined;
      const batch = mark && batches.get(mark.of);
      if (!batch) continue;
      if (mark.done !== undefined)
        [batch.outcome, batch.sure] = [[offset, bytes.length], [...mark.done].map((digit) => digit === '1')];
      batch.open = batch.open.map(
        (isOpen, index) =>
          isOpen && /[1?]/.test(mark.done?.charAt(index) ?? '?') && mark.undone?.charAt(index) !== '1',
      );
    }
    return [...batches.values()].filter((batch) => batch.outcome ?? this.read(batch).jobs.length > 0);
  }

  read({ copies, outcome }: JournalBatch): { jobs: JobCopy[] } & Omit<Mark, 'of'> {
    const parse = (part: [number, number]): object | undefined =>
      parseJson(readPart(this.path, ...part).toString()) as object | undefined;
    const batch = { jobs: [] as JobCopy[], ...parse(copies), ...(outcome && parse(outcome)) };
    if (batch.jobs.some((job: JobCopy | null) => typeof job?.id !== 'string'))
      throw new Problem(`${this.path} is damaged at byte ${copies[0]}. Remove that line to undo the rest.`);
    return batch;
  }

  #append(line: object): void {
    try {
      // A line begins with its break, so that it never joins one that was cut short.
      appendFileSync(this.path, `${this.isNew ? JSON.stringify(this.header) : ''}\n${JSON.stringify(line)}`, {
        mode: 0o600,
      });
      this.isNew = false;
    } catch (error) {
      this.#refuse(error);
    }
  }

  readonly #refuse = (error: unknown): never => {
    throw new Problem(
      `The journal could not be written to ${this.path} (${errorCode(error)}).\nMake room there, or go on without undo: --no-undo.`,
    );
  };
}
