// Reads and writes journals. A journal is a file with copies of the jobs that one action changed, and an undo restores
// the jobs from these copies. docs/undo.md gives the format.
import { appendFileSync, createReadStream, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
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
/** When journals are listed, only this many bytes of each file are read. That is enough for the header line. */
const HEADER_BYTES = 131_072;

interface JournalHeader extends Whereabouts, Pick<ActionOptions, 'to' | 'atFront'> {
  version: number;
  run: string;
  time: string;
  action: JobAction;
  /**
   * The action's destination queue, if that queue was not yet in the list of queues. An undo deletes that queue if the
   * queue is empty.
   */
  newQueues: string[];
  /**
   * Identifies the Redis data that the action changed. Journals from an older version of rqtop do not have this field.
   */
  identity?: Identity | undefined;
}

/**
 * A journal line that records what happened to one batch. `of` is the batch's number. `done` says which jobs the action
 * changed, and `undone` says which jobs an undo put back. Both strings have one character for each job. For example,
 * `done: '10?'` means that the first job was changed, the second was not, and the result for the third is unknown.
 */
interface Mark {
  of: number;
  done?: string;
  at?: number | undefined;
  neighbours?: (Neighbours | null)[];
  undone?: string;
}

export interface JournalBatch {
  number: number;
  /** One line of the journal file contains the batch's job copies. This is that line's offset and length, in bytes. */
  copies: [offset: number, length: number];
  /** One line of the journal file says which jobs were changed. This is that line's offset and length, in bytes. */
  outcome?: [offset: number, length: number];
  /**
   * For each job, true if the job still needs an undo. That is the case if the action may have changed the job, and no
   * undo has put the job back.
   */
  open: boolean[];
  /** For each job, true if Redis confirmed that the action changed the job. */
  sure: boolean[];
}

function journalFolder({ audit }: Monitor): string {
  return join(audit.folder(), 'undo');
}

/** Returns the reason why a journal cannot be written, or undefined if a journal can be written. */
export function whyUnwritable(monitor: Monitor): string | undefined {
  try {
    mkdirSync(journalFolder(monitor), { recursive: true, mode: 0o700 });
    // A small test file is written, because only a write reveals that the disk is full.
    const probe = join(journalFolder(monitor), `probe-${process.pid}`);
    try {
      writeFileSync(probe, '?');
    } finally {
      rmSync(probe, { force: true });
    }
    return undefined;
  } catch (error) {
    return `its journal (undo file) cannot be written (${errorCode(error)}). Set XDG_STATE_HOME to a writable folder`;
  }
}

function unreadable(path: string, error: unknown): Problem {
  return new Problem(
    errorCode(error) === 'ENOENT'
      ? `The journal (undo file) ${path} has just been removed. \`rqtop undo --list\` shows the actions that you can still undo.`
      : `The journal (undo file) ${path} could not be read (${errorCode(error)}). Check its owner and its permissions.`,
  );
}

export class Journal {
  #batches = 0;
  readonly #unsent = new Set<number>();
  /** Counts the batches that changed at least one job. A batch with an unknown outcome is counted too. */
  #mayHaveChanged = 0;

  constructor(
    readonly path: string,
    readonly header: JournalHeader,
    private isNew = false,
    private readonly identify?: () => Promise<Identity>,
  ) {}

  /** Starts the journal of an action. The file is not created until the first batch is added. */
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

  /** Returns all the journals in the state folder, newest first. */
  static all(monitor: Monitor): Journal[] {
    return filesIn(journalFolder(monitor)).flatMap((path) => {
      try {
        const header = parseJson(firstLine(readPart(path, 0, HEADER_BYTES).toString())) as
          JournalHeader | undefined;
        return header?.run ? [new Journal(path, header)] : [];
      } catch (error) {
        // The file may have just been deleted. Another rqtop process deletes its own journal when its action ends
        // without changing anything.
        if (errorCode(error) === 'ENOENT') return [];
        throw unreadable(path, error);
      }
    });
  }

  get isFromLaterRelease(): boolean {
    return this.header.version > FORMAT_VERSION;
  }

  /** Resolves to the batch's number when the job copies are on disk. */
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

  /**
   * Call this when the action ends. If the action changed nothing, the journal file is deleted, so that `rqtop undo`
   * still finds the previous action.
   */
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
      // It is safe to continue if the mark (the journal line with a batch's outcome) could not be written. Without a
      // `done` mark, an undo assumes that the action may have changed every job in the batch. Without an `undone` mark,
      // the restore log still shows which jobs were put back.
      asProblem(error);
    }
  }

  /**
   * Lists the journal's batches, and skips any line that was only partly written. If a line of job copies is
   * incomplete, the jobs on that line need no undo, because the action changes jobs only after their copies are
   * completely on disk.
   */
  async batches(): Promise<JournalBatch[]> {
    if (this.isFromLaterRelease)
      throw new Problem(
        `The journal (undo file) of ${this.header.run} is from a later rqtop release. Use that release to undo the action.`,
      );
    const batches = new Map<number, JournalBatch>();
    for await (const { bytes, offset } of linesIn(
      createReadStream('', { fd: this.#reading(() => openSync(this.path, 'r')) }),
    )) {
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
      parseJson(this.#reading(() => readPart(this.path, ...part)).toString()) as object | undefined;
    const batch = { jobs: [] as JobCopy[], ...parse(copies), ...(outcome && parse(outcome)) };
    if (batch.jobs.some((job: JobCopy | null) => typeof job?.id !== 'string'))
      throw new Problem(
        `${this.path} is damaged at byte ${copies[0]}. Remove the damaged line from the file, and then undo the remaining jobs.`,
      );
    return batch;
  }

  #reading<Result>(read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      throw unreadable(this.path, error);
    }
  }

  #append(line: object): void {
    try {
      // Each write starts with a line break. So if the previous write was cut short, the new text still gets its own
      // line.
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
      `The journal could not be written to ${this.path} (${errorCode(error)}).\nrqtop needs this file to undo the action. Free some disk space, or add --no-undo to continue without undo.`,
    );
  };
}
