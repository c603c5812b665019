// The folder with the history of one server and key prefix, and the names and permissions of its files.
import { createHash, randomBytes } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  mkdirSync,
  openSync,
  readdirSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_PREFIX, plainLabel, type Target } from '../../../redis/target.js';
import { errorCode } from '../../../util/problem.js';
import { HOUR_MS, MINUTE_MS } from '../../../util/time.js';
import { FORMAT_VERSION, type Header, type Part } from './format.js';

const FILE_NAME = /^(\d{4}-\d\d-\d\dT\d\d)Z\.([\w-]+)\.(timeline|detail)\.jsonl(\.gz)?$/;
const SETGID = 0o2000;

export interface HistoryFile {
  path: string;
  /** The start of the hour in which the file was written. */
  hour: number;
  /** Identifies the process that wrote the file. */
  writer: string;
  part: Part;
  isCompressed: boolean;
}

export function hourOf(time: number): number {
  return Math.floor(time / HOUR_MS) * HOUR_MS;
}

/** Lists the history files in a folder, oldest first. Files with other names are ignored. */
export function filesIn(folder: string): HistoryFile[] {
  const names = new Set(readdirSync(folder).sort());
  return [...names].flatMap((name) => {
    const [, hour, writer = '', part, zipped] = FILE_NAME.exec(name) ?? [];
    // For a moment, a file that is being compressed exists in both forms.
    if (!hour || (zipped && names.has(name.slice(0, -zipped.length)))) return [];
    const start = Date.parse(`${hour}:00Z`);
    return {
      path: join(folder, name),
      hour: start,
      writer,
      part: part as Part,
      isCompressed: Boolean(zipped),
    };
  });
}

export class HistoryFolder {
  readonly path: string;
  /** Identifies this process in file names. Each process has its own files, so two recorders need no lock. */
  readonly writer = randomBytes(4).toString('hex');
  readonly header: Header;

  /** `root` has one folder for each server. `queues` has the values of `-q`. The constructor touches no file. */
  constructor(
    readonly root: string,
    { label, prefix, jobPrefix }: Pick<Target, 'label' | 'prefix' | 'jobPrefix'>,
    queues: string[],
  ) {
    const server = plainLabel(label);
    const words = `${server.replace(/^.*?\/\//, '')} ${prefix === DEFAULT_PREFIX ? '' : prefix}`;
    const readable = (words.match(/[\w.]+/g) ?? []).join('-').slice(0, 80);
    const digest = createHash('sha256').update([server, prefix, jobPrefix].join('\n')).digest('hex');
    this.path = join(root, `${readable}-${digest.slice(0, 8)}`);
    this.header = { type: 'header', version: FORMAT_VERSION, server, prefix, queues: queues.toSorted() };
  }

  /** Lists the folder's files, oldest first. The list is empty if nothing has been recorded yet. */
  files(): HistoryFile[] {
    try {
      return filesIn(this.path);
    } catch (error) {
      if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return [];
      throw error;
    }
  }

  /** Returns the path of this process's file for the hour that contains `time`. */
  pathFor(part: Part, time: number): string {
    const hour = new Date(time).toISOString().slice(0, 13);
    // If Redis's clock has been set back, the file of that hour may be compressed already, and must not be replaced.
    for (let visit = 1; ; visit++) {
      const path = join(this.path, `${hour}Z.${this.writer}${visit > 1 ? `-${visit}` : ''}.${part}.jsonl`);
      if (!existsSync(`${path}.gz`)) return path;
    }
  }

  /** Creates the folder, unless it exists. */
  create(): void {
    mkdirSync(this.root, { recursive: true, mode: 0o700 });
    const shared = groupBitsOf(this.root);
    if (mkdirSync(this.path, { recursive: true, mode: 0o700 }) && shared)
      chmodSync(this.path, SETGID | 0o700 | shared);
  }

  /** Throws if this process may not create files in the folder. */
  requireWritable(): void {
    accessSync(this.path, constants.W_OK);
  }

  /** Whether another process has written a sample in the last minute or so. */
  isRecordedByOthers(): boolean {
    try {
      const recent = this.files().filter(
        ({ part, hour }) => part === 'detail' && hour > Date.now() - 2 * HOUR_MS,
      );
      return recent.some(
        ({ path, writer }) => writer !== this.writer && statSync(path).mtimeMs > Date.now() - MINUTE_MS,
      );
    } catch {
      return false;
    }
  }
}

/**
 * History is private to its user, unless a team has asked to share it by setting the setgid bit on the folder. In that
 * case this function returns the permissions that the folder gives to its group. Otherwise it returns 0.
 */
function groupBitsOf(folder: string): number {
  const { mode } = statSync(folder);
  return mode & SETGID ? mode & 0o070 : 0;
}

/** Creates an empty file in `folder` that only its user can read, or also the group if the folder is shared. */
export function createFile(folder: string, path: string): void {
  const file = openSync(path, 'a', 0o600);
  try {
    fchmodSync(file, 0o600 | (groupBitsOf(folder) & 0o040));
  } finally {
    closeSync(file);
  }
}
