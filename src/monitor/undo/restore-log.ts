// Makes sure that an undo or an import puts each job back only once. Redis cannot tell, because a job that has been
// put back can run and leave no trace. docs/undo.md gives the format.
import { randomUUID } from 'node:crypto';
import { appendFileSync, createReadStream, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { linesIn } from '../../util/files.js';
import { parseJson } from '../../util/parse.js';
import { errorCode, Problem } from '../../util/problem.js';
import type { Whereabouts } from '../actions/audit-log.js';
import type { Monitor } from '../monitor.js';
import { flush, prune } from './state-files.js';

/** A process writes a `claim` before it sends jobs to Redis, and `restored` when Redis has answered. */
interface Line {
  by: string;
  at?: Whereabouts;
  claim?: string[];
  restored?: string[];
}

/** What is known of a job that an earlier undo or import has tried to put back. */
export type Attempt = 'restored' | 'no outcome';

/**
 * An append-only file that several processes share. If two claim the same job, the claim that stands first in the file
 * wins. That needs no lock, so a process that is killed leaves nothing to clean up.
 */
export class RestoreLog {
  readonly #path: string;
  readonly #self = randomUUID();
  /** By process: the jobs of its latest claim, until it has written their outcome. */
  readonly #open = new Map<string, Set<string>>();
  readonly #restored = new Set<string>();
  /** The processes that have written since the preview, and the jobs that they have restored since then. */
  #rivals: { names: Set<string>; restored: Set<string> } | undefined;
  #offset = 0;

  /** With `perServer`, one file serves all servers, and only the lines about this one count. */
  constructor(
    private readonly monitor: Monitor,
    name: string,
    private readonly perServer = false,
  ) {
    this.#path = join(monitor.audit.folder(), 'restored', `${name}.jsonl`);
  }

  /** Reads the log for a preview. Whatever another process claims after this is never taken, even with force. */
  async load(): Promise<void> {
    await this.#readOn();
    this.#rivals = { names: new Set(), restored: new Set() };
  }

  attemptOn(key: string): Attempt | undefined {
    if (this.#restored.has(key)) return 'restored';
    return [...this.#open.values()].some((keys) => keys.has(key)) ? 'no outcome' : undefined;
  }

  /** Resolves, once the claim is on disk, to the jobs that another process has claimed first. */
  async claim(keys: string[]): Promise<Set<string>> {
    try {
      if (!existsSync(this.#path)) {
        mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
        prune(dirname(this.#path), Infinity);
      }
      this.#append({
        by: this.#self,
        at: this.perServer ? this.monitor.whereabouts : undefined,
        claim: keys,
      });
      await Promise.all([flush(this.#path), this.#readOn()]);
    } catch (error) {
      throw new Problem(
        `${this.#path} could not be written (${errorCode(error)}). Without it, these jobs could be put back twice.\nMake room there, or set XDG_STATE_HOME to a writable copy of that folder.`,
      );
    }
    const { names, restored } = this.#rivals!;
    const claims = [restored, ...[...names].map((name) => this.#open.get(name))];
    return new Set(keys.filter((key) => claims.some((claim) => claim?.has(key))));
  }

  /** Ends the latest claim. If this cannot be written, its jobs keep having no outcome, which is safe. */
  settle(restored: string[]): void {
    try {
      this.#append({ by: this.#self, restored });
    } catch {
      // The next claim meets the same error, and reports it.
    }
  }

  #append(line: Line): void {
    // The first line break keeps this line apart from one that a full disk has cut short.
    appendFileSync(this.#path, `\n${JSON.stringify(line)}\n`, { mode: 0o600 });
  }

  /** Reads to the end of the file, or to this process's own claim. Later claims lose to that one. */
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

  #take({ by, at, claim, restored = [] }: Line): void {
    if (claim) {
      if (at && !this.monitor.isAt(at)) return;
      this.#open.set(by, new Set([...(this.#open.get(by) ?? []), ...claim]));
      this.#rivals?.names.add(by);
    } else if (this.#open.delete(by)) {
      for (const key of restored) (this.#rivals?.restored ?? this.#restored).add(key);
    }
  }
}
