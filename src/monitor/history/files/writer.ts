// Appends lines to this process's history files.
import { appendFileSync, existsSync } from 'node:fs';
import { createFile, type HistoryFolder } from './folder.js';
import type { LinesOf, Part } from './format.js';

export class HistoryWriter<Own extends Part> {
  /** The path of the last write, if that write succeeded. */
  #lastPath: string | undefined;

  constructor(
    private readonly folder: HistoryFolder,
    private readonly part: Own,
  ) {}

  /** Whether a write at `time` goes to the same file as the last write, so that it can refer to earlier lines. */
  continues(time: number): boolean {
    return this.#lastPath === this.folder.pathFor(this.part, time) && existsSync(this.#lastPath);
  }

  /** Whether the file of the last write has been removed since then. */
  get wasRemoved(): boolean {
    return this.#lastPath !== undefined && !existsSync(this.#lastPath);
  }

  /** Appends the lines with one write, to the file for the hour of `time`. Throws if the file cannot be written. */
  append(time: number, lines: LinesOf[Own][]): void {
    const { folder } = this;
    const path = folder.pathFor(this.part, time);
    let text = lines.map((line) => `${JSON.stringify(line)}\n`).join('');
    if (!this.continues(time)) {
      // A failed write may have left half a line in the file. The line break ends that line.
      text = `${existsSync(path) ? '\n' : ''}${JSON.stringify(folder.header)}\n${text}`;
      folder.create();
      createFile(folder.path, path);
    }
    this.#lastPath = undefined;
    appendFileSync(path, text);
    this.#lastPath = path;
  }
}
