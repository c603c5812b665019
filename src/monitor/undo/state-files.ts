// What the journals and the restore logs share: appending lines safely, and removing old files.
import { closeSync, existsSync, fdatasync, openSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const KEPT = { ms: 7 * 86_400_000, bytes: 2 ** 30 };

/** Only the wait for the disk is asynchronous, because each such step costs a turn of a busy event loop. */
export async function flush(path: string): Promise<void> {
  const file = openSync(path, 'a');
  try {
    await promisify(fdatasync)(file);
  } finally {
    closeSync(file);
  }
}

/** In reverse order of their names, which for journals is the newest first. */
export function filesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.jsonl')) : [];
  return names
    .sort()
    .reverse()
    .map((name) => join(folder, name));
}

/** Removes the files that are too old, and the oldest beyond the size limit. The newest may have any size. */
export function prune(folder: string, mostBytes = KEPT.bytes): void {
  let bytes = 0;
  for (const [index, path] of filesIn(folder).entries()) {
    const { size = 0, mtimeMs = Infinity } = statSync(path, { throwIfNoEntry: false }) ?? {};
    bytes += size;
    if (mtimeMs < Date.now() - KEPT.ms || (bytes > mostBytes && index > 0)) rmSync(path, { force: true });
  }
}
