// Makes sure that an undo or an import puts each job back only once. Redis cannot show whether a job was already put
// back, because the job may have run since then and left no trace. docs/undo.md gives the format of the log.
import { randomUUID } from 'node:crypto';
import { appendFileSync, createReadStream, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { linesIn } from '../../util/files.js';
import { parseJson } from '../../util/parse.js';
import { errorCode, Problem } from '../../util/problem.js';
import type { Whereabouts } from '../actions/audit-log.js';
import type { Monitor } from '../monitor.js';
import { flush, prune } from './state-files.js';

/**
 * One line of the log. Before a process puts jobs back, it writes a line that lists those jobs in `claim`. After Redis
 * answers, the process writes a second line. The `restored` field of that second line lists the jobs that were really
 * put back.
 */
interface Line {
  by: string;
  at?: Whereabouts;
  claim?: string[];
  /** Only copies of the claimed jobs that were made before this time are affected. Without it, all copies are. */
  time?: number | undefined;
  restored?: string[];
}

/** The result of an earlier undo or import that tried to put a job back. */
export type Attempt = 'restored' | 'no outcome';

/**
 * An append-only file that several processes share. If two processes claim the same job, the claim that comes first in
 * the file wins. No lock is needed, so a process that is killed leaves nothing to clean up.
 */
export class RestoreLog {
  readonly #path: string;
  readonly #self = randomUUID();
  /**
   * Maps the id of another rqtop process to the jobs that the process has claimed (is about to put back), each with
   * the claim's time. The entry is removed when rqtop reads that process's `restored` line from the log.
   */
  readonly #open = new Map<string, Map<string, number>>();
  /** For each job that was put back, the time of the latest claim that did so. */
  readonly #restored = new Map<string, number>();
  /**
   * What other rqtop processes have done since `load` was called. `names` has the ids of the processes that claimed
   * jobs, and `restored` has the jobs that were put back.
   */
  #rivals: { names: Set<string>; restored: Set<string> } | undefined;
  #offset = 0;

  /**
   * If `perServer` is true, each line of the log names its Redis server, and only the lines about the current server
   * are used. This lets several servers share one log file.
   */
  constructor(
    private readonly monitor: Monitor,
    name: string,
    private readonly perServer = false,
  ) {
    this.#path = join(monitor.audit.folder(), 'restored', `${name}.jsonl`);
  }

  /**
   * Reads the log. Call this before the operator sees the preview. If another process starts to put a job back after
   * this call, this process skips that job, even with `--force`.
   */
  async load(): Promise<void> {
    await this.#readOn();
    this.#rivals = { names: new Set(), restored: new Set() };
  }

  /** Attempts that were made before `since` do not count. */
  attemptOn(key: string, since = 0): Attempt | undefined {
    const isIn = (times: Map<string, number>): boolean => (times.get(key) ?? -Infinity) > since;
    if (isIn(this.#restored)) return 'restored';
    return [...this.#open.values()].some(isIn) ? 'no outcome' : undefined;
  }

  /**
   * Writes to the log that this process is about to put these jobs back, and waits until the line is on disk. Resolves
   * to the jobs that another process claimed first. The caller must skip those jobs.
   */
  async claim(keys: string[], time?: number): Promise<Set<string>> {
    try {
      if (!existsSync(this.#path)) {
        mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
        prune(dirname(this.#path), Infinity);
      }
      this.#append({
        by: this.#self,
        at: this.perServer ? this.monitor.whereabouts : undefined,
        claim: keys,
        time,
      });
      await Promise.all([flush(this.#path), this.#readOn()]);
    } catch (error) {
      throw new Problem(
        `${this.#path} could not be written (${errorCode(error)}). rqtop needs this file to avoid putting the same jobs back twice.\nFree some disk space, or set XDG_STATE_HOME to a writable copy of that folder.`,
      );
    }
    const { names, restored } = this.#rivals!;
    const claims = [restored, ...[...names].map((name) => this.#open.get(name))];
    return new Set(keys.filter((key) => claims.some((claim) => claim?.has(key))));
  }

  /**
   * Records which of the jobs in the latest claim were restored. If this write fails, the outcome of the claimed jobs
   * stays unknown, which is safe.
   */
  settle(restored: string[]): void {
    try {
      this.#append({ by: this.#self, restored });
    } catch {
      // The next call to `claim` will get the same error, and will report it.
    }
  }

  #append(line: Line): void {
    // A full disk may have cut the previous line short. The first line break separates the new line from that line.
    appendFileSync(this.#path, `\n${JSON.stringify(line)}\n`, { mode: 0o600 });
  }

  /**
   * Reads new lines up to the end of the file, or up to this process's own claim. Claims after that point do not
   * matter, because the earlier claim wins.
   */
  async #readOn(): Promise<void> {
    if (!existsSync(this.#path)) return;
    const start = this.#offset;
    for await (const { bytes, offset } of linesIn(createReadStream(this.#path, { start }))) {
      const line = parseJson(bytes.toString()) as Line | undefined;
      if (typeof line?.by !== 'string') continue;
      this.#offset = start + offset + bytes.length;
      if (line.by !== this.#self) this.#take(line);
      else if (line.claim) return;
    }
  }

  #take({ by, at, claim, time = Infinity, restored = [] }: Line): void {
    const claimed = this.#open.get(by) ?? new Map<string, number>();
    if (claim) {
      if (at && !this.monitor.isAt(at)) return;
      for (const key of claim) claimed.set(key, time);
      this.#open.set(by, claimed);
      this.#rivals?.names.add(by);
    } else if (this.#open.delete(by)) {
      for (const key of restored)
        if (this.#rivals) this.#rivals.restored.add(key);
        else this.#restored.set(key, Math.max(claimed.get(key) ?? time, this.#restored.get(key) ?? 0));
    }
  }
}
