// Reads history files, and skips whatever is damaged in them.
import { createReadStream, readFileSync } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import { linesIn } from '../../../util/files.js';
import { parseJson } from '../../../util/parse.js';
import { errorCode } from '../../../util/problem.js';
import type { HistoryFile, HistoryFolder } from './folder.js';
import { FORMAT_VERSION, type Header, isOfType, judgeLine, type Line, type Part } from './format.js';

/** A file's header is among this many lines at its start. */
const HEADER_LINES = 2;
/** With Z_SYNC_FLUSH, a file that was cut short gives the lines before the cut, instead of an error. */
const UNZIP_OPTIONS = { finishFlush: constants.Z_SYNC_FLUSH };

/** The lines of one file, not parsed yet. */
export interface Contents extends HistoryFile {
  /** The values of `-q` that the file's recorder was started with. */
  queues: string[];
  texts: string[];
}

export class HistoryReader {
  /** A sentence about the first file that could not be read completely. One warning is enough for all of them. */
  warning: string | undefined;

  constructor(readonly folder: HistoryFolder) {}

  /** Lists the files of one part, oldest first. */
  files(part: Part): HistoryFile[] {
    try {
      return this.folder.files().filter((file) => file.part === part);
    } catch (error) {
      this.#cannotRead(this.folder.path, error);
      return [];
    }
  }

  /** Reads one file. Returns undefined if nothing in the file can be used. */
  read(file: HistoryFile): Contents | undefined {
    let texts: string[];
    try {
      texts = textOf(file).split('\n');
    } catch (error) {
      this.#noteError(file, error);
      return undefined;
    }
    // A last line without a line break is still being written, or its recorder was killed. That is normal, except in a
    // compressed file, which has been closed.
    if (parseJson(texts.at(-1)) === undefined && texts.pop() && file.isCompressed) this.noteDamage(file);
    const header = texts.slice(0, HEADER_LINES).map(parseJson).find(isHeader);
    if (this.#isFromLaterRelease(file, header)) return undefined;
    if (!header && texts.length > 0) this.noteDamage(file);
    return { ...file, queues: header?.queues ?? [], texts };
  }

  /** Parses the lines in `texts`, which come from `file`. Only the lines that can be used are returned. */
  parse(file: Contents, texts = file.texts): Line[] {
    const lines: Line[] = [];
    for (const text of texts) {
      if (text === '') continue;
      const value = parseJson(text);
      const verdict = judgeLine(value);
      if (verdict === 'usable') lines.push(value as Line);
      else if (verdict === 'damaged') this.noteDamage(file);
    }
    return lines;
  }

  /** Parses only the lines of one type. This saves time, because the other lines of a detail file are long. */
  linesOf<Type extends Line['type']>(file: Contents, type: Type): Extract<Line, { type: Type }>[] {
    const texts = file.texts.filter((text) => isOfType(text, type));
    return this.parse(file, texts) as Extract<Line, { type: Type }>[];
  }

  /**
   * Reads the lines of one type, one after another. This is for work in the background, because it never blocks the
   * console and never has the whole file in memory.
   */
  async *stream<Type extends Line['type']>(
    file: HistoryFile,
    type: Type,
  ): AsyncGenerator<Extract<Line, { type: Type }>> {
    try {
      for await (const { bytes, number } of linesIn(streamOf(file))) {
        if (number > HEADER_LINES && !isOfType(bytes, type)) continue;
        const value = parseJson(bytes.toString());
        if (isHeader(value) && this.#isFromLaterRelease(file, value)) return;
        if (judgeLine(value) === 'usable' && (value as Line).type === type)
          yield value as Extract<Line, { type: Type }>;
      }
    } catch (error) {
      this.#noteError(file, error);
    }
  }

  noteDamage({ path }: HistoryFile): void {
    this.warning ??= `The history file ${path} is damaged. rqtop uses what it can still read, and shows the rest as a gap. If you delete the file, you lose the readable part too.`;
  }

  #isFromLaterRelease({ path }: HistoryFile, header: Header | undefined): boolean {
    if (!header || header.version <= FORMAT_VERSION) return false;
    this.warning ??= `${path} was written by a newer rqtop, and is left out. Upgrade rqtop to read it.`;
    return true;
  }

  #noteError(file: HistoryFile, error: unknown): void {
    if (errorCode(error)?.startsWith('Z_')) this.noteDamage(file);
    else if (errorCode(error) !== 'ENOENT') this.#cannotRead(file.path, error);
  }

  #cannotRead(path: string, error: unknown): void {
    this.warning ??= `Cannot read the history in ${path} (${errorCode(error)}). Check its permissions.`;
  }
}

function isHeader(value: unknown): value is Header {
  const { type, version, queues } = (value ?? {}) as Partial<Header>;
  return (
    type === 'header' && typeof version === 'number' && (version > FORMAT_VERSION || Array.isArray(queues))
  );
}

function streamOf({ path, isCompressed }: HistoryFile): Readable {
  const bytes = createReadStream(path);
  // The callback has nothing to do, because the code that reads the stream gets every error too.
  return isCompressed ? pipeline(bytes, createGunzip(UNZIP_OPTIONS), () => undefined) : bytes;
}

function textOf({ path, isCompressed }: HistoryFile): string {
  if (isCompressed) return gunzipSync(readFileSync(path), UNZIP_OPTIONS).toString();
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    // Another process may have compressed the file since the folder was listed.
    if (errorCode(error) !== 'ENOENT') throw error;
    return gunzipSync(readFileSync(`${path}.gz`)).toString();
  }
}
