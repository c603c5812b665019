// Compresses the history files of past hours, and removes the files that are too old.
import {
  createReadStream,
  createWriteStream,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { linesIn } from '../../../util/files.js';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import { createFile, filesIn, type HistoryFile, type HistoryFolder } from './folder.js';
import { isOfType } from './format.js';

export const DEFAULT_KEEP_MS = 14 * DAY_MS;
/** A file is compressed only this long after its hour has ended, when no recorder can still be writing to it. */
export const CLOSING_MS = 2 * MINUTE_MS;
/**
 * This file stores the value of `--keep`, in seconds. Without it, a console that shares a recorder's folder would
 * remove history that the recorder was told to keep.
 */
const KEEP_FILE = 'keep-seconds';
const LINE_BREAK = Buffer.from('\n');

export function storeKeep({ path }: HistoryFolder, keepMs: number): void {
  createFile(path, join(path, KEEP_FILE));
  writeFileSync(join(path, KEEP_FILE), `${keepMs / 1000}\n`);
}

function keepIn(folder: string): number {
  if (!readdirSync(folder).includes(KEEP_FILE)) return DEFAULT_KEEP_MS;
  // If the stored value is damaged, nothing is removed, because that is the mistake that can be corrected later.
  return 1000 * Number(readFileSync(join(folder, KEEP_FILE), 'utf8')) || Infinity;
}

/**
 * Tidies the folders of all servers, so that the history of a server that nobody watches any more is removed too.
 * Errors are ignored. They usually mean that the file belongs to another user, or that another recorder was faster.
 */
export async function tidy({ root, path, writer }: HistoryFolder, now: number): Promise<void> {
  await ignoringErrors(async () => {
    for (const name of readdirSync(root)) {
      const folder = join(root, name);
      await ignoringErrors(async () => {
        // If Redis's clock is far ahead, this host's clock protects the files.
        const oldest = Math.min(now, Date.now()) - keepIn(folder);
        for (const file of filesIn(folder)) {
          const end = file.hour + HOUR_MS;
          if (end < oldest) rmSync(file.path, { force: true });
          else if (folder === path && !file.isCompressed && end + CLOSING_MS <= now && isClosed(file, writer))
            await ignoringErrors(() => compress(folder, file, writer));
        }
      });
    }
  });
}

/** Another process may still write to a past hour, if it gets its time from a clock that is behind. */
function isClosed({ path, writer }: HistoryFile, ownWriter: string): boolean {
  const changedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
  return writer === ownWriter || changedAt < Date.now() - CLOSING_MS / 2;
}

async function ignoringErrors(work: () => Promise<void>): Promise<void> {
  await work().catch(() => undefined);
}

async function compress(folder: string, { path }: HistoryFile, writer: string): Promise<void> {
  const temporary = `${path}.${writer}.tmp`;
  try {
    createFile(folder, temporary);
    await pipeline(
      linesByType(path),
      createGzip({ level: 9, memLevel: 9 }),
      createWriteStream(temporary, { flush: true }),
    );
    renameSync(temporary, `${path}.gz`);
    rmSync(path, { force: true });
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Yields a file's lines, with the `runs` lines last. Similar lines compress better if they are next to each other. */
async function* linesByType(path: string): AsyncGenerator<Buffer> {
  const { size } = statSync(path);
  for (const wantsRuns of [false, true])
    for await (const { bytes, offset } of linesIn(createReadStream(path)))
      // Half a line at the end is left out, so that a reader does not take the compressed file for a damaged one.
      if (offset + bytes.length < size && isOfType(bytes, 'runs') === wantsRuns) yield* [bytes, LINE_BREAK];
}
