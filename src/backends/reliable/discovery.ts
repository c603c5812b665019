import type { BackendContext } from '../backend.js';
import { scanSlice } from '../bounded-reads.js';
import { LIST_STATES } from './conventions.portable.js';
import { KEY } from './keys.portable.js';

/** How much of the database each poll scans: one SCAN call (`slice`), all keys (`whole`), or nothing (`never`). */
export type ScanPace = 'slice' | 'whole' | 'never';

/** Finds queue names with SCAN, because the reliable queue keeps no index of queue names. */
export class Discovery {
  readonly #names = new Set<string>();
  #cursor = '0';

  constructor(
    private readonly context: BackendContext,
    private readonly pace: ScanPace,
  ) {}

  /** Returns names that may be queues. Another program can have similar keys, so the caller must check each name. */
  async candidates(): Promise<string[]> {
    const { only } = this.context;
    return only.length > 0 ? only : this.scan();
  }

  /**
   * Scans for names that may be queues. Unlike `candidates`, this method scans even if the `-q` option selects queues.
   */
  async scan(): Promise<string[]> {
    const { redis } = this.context;
    if (this.pace === 'never') return [];
    do {
      const slice = await scanSlice(redis, this.#cursor, KEY.prefix);
      this.#cursor = slice?.cursor ?? '0';
      for (const key of slice?.keys ?? []) {
        const parsed = parseKey(key);
        if (parsed) this.#names.add(parsed.queue);
      }
    } while (this.pace === 'whole' && this.#cursor !== '0');
    return [...this.#names];
  }

  /** Removes a name from the known queue names. A later scan finds the queue again if the queue has any Redis keys. */
  forget(name: string): void {
    this.#names.delete(name);
  }
}

/** Returns the name of the queue that a key belongs to. If the key is a job's hash, the result also has the job id. */
export function parseKey(key: string): { queue: string; id?: string } | undefined {
  const rest = key.slice(KEY.prefix.length);
  const state = LIST_STATES.find((candidate) => rest.endsWith(KEY[candidate]));
  if (state) return { queue: rest.slice(0, -KEY[state].length) };
  const split = rest.lastIndexOf(KEY.job);
  return split < 0 ? undefined : { queue: rest.slice(0, split), id: rest.slice(split + KEY.job.length) };
}
