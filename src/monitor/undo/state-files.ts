// Helpers for the undo journals and the restore logs. The helpers flush a file to disk, and remove old files.
import { closeSync, existsSync, fdatasync, openSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const KEPT = { ms: 7 * 86_400_000, bytes: 2 ** 30 };

/**
 * Flushes a file to disk. The file is opened and closed synchronously. This is faster when the event loop is busy,
 * because every asynchronous call has to wait for its turn in the loop.
 */
export async function flush(path: string): Promise<void> {
  const file = openSync(path, 'a');
  try {
    await promisify(fdatasync)(file);
  } finally {
    closeSync(file);
  }
}

/** Lists a folder's .jsonl files in reverse order of their names. For journals, that means newest first. */
export function filesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.jsonl')) : [];
  return names
    .sort()
    .reverse()
    .map((name) => join(folder, name));
}

/**
 * Removes the files that are older than `KEPT.ms`. Also removes the oldest files until the total size is at most
 * `mostBytes`. The size limit does not apply to the newest file, even if that file alone exceeds the limit.
 */
export function prune(folder: string, mostBytes = KEPT.bytes): void {
  let bytes = 0;
  for (const [index, path] of filesIn(folder).entries()) {
    const { size = 0, mtimeMs = Infinity } = statSync(path, { throwIfNoEntry: false }) ?? {};
    bytes += size;
    if (mtimeMs < Date.now() - KEPT.ms || (bytes > mostBytes && index > 0)) rmSync(path, { force: true });
  }
}
