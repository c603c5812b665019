import { appendFileSync, createReadStream, existsSync, mkdirSync, statSync } from 'node:fs';
import { homedir, hostname, userInfo } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { linesIn } from '../../util/files.js';
import { isoTime } from '../../util/format.js';
import { parseJson } from '../../util/parse.js';
import { printableJson } from '../../util/printable.js';
import { errorCode } from '../../util/problem.js';
import type { Totals } from './report.js';

/**
 * Raise this version only if older programs that read the audit log would misread the new format. Adding a field does
 * not need a new version.
 */
const FORMAT_VERSION = 1;

/**
 * The server and the key prefixes on which an action was done. `prefix` is missing in log lines from old rqtop
 * releases, which did not support prefixes.
 */
export interface Whereabouts {
  server: string;
  prefix?: string | undefined;
  jobPrefix?: string | undefined;
  /**
   * The `run_id` of the Redis process, and the database number. These identify a server even if it has several URLs.
   */
  redisId?: string | undefined;
  db?: number | undefined;
}

export interface AuditedWrite extends Whereabouts {
  time: number;
  /** The id of the action. All the lines of one bulk action have the same id. */
  run: string;
  action: string;
  options: object;
  ids: string[];
  outcome: Totals | { unknown: string } | { refused: string };
}

/** Appends one JSON line to the audit log right after each write, so that a killed process loses at most one line. */
export class AuditLog {
  #operator: { user: string; host: string } | undefined;

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  /**
   * Returns a warning if the line could not be written. This method does not throw, because a broken log must not block
   * an operator during an incident.
   */
  append({ time, ...write }: AuditedWrite): string | undefined {
    let path = 'the home folder';
    try {
      path = this.path();
      if (!this.#operator) mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      this.#operator ??= { user: this.user(), host: hostname() };
      const line = { version: FORMAT_VERSION, time: isoTime(time), ...this.#operator, ...write };
      appendFileSync(path, `${printableJson(line)}\n`, { mode: 0o600 });
      return undefined;
    } catch (error) {
      return `Warning: the audit log was not written to ${path} (${errorCode(error)}). Set XDG_STATE_HOME to a writable folder.`;
    }
  }

  /** Where rqtop keeps its files. */
  folder(): string {
    const { XDG_STATE_HOME: state = '', HOME } = this.env;
    return join(isAbsolute(state) ? state : join(HOME || homedir(), '.local', 'state'), 'rqtop');
  }

  path(): string {
    return join(this.folder(), 'audit.jsonl');
  }

  user(): string {
    if (this.#operator) return this.#operator.user;
    try {
      return this.env.SUDO_USER ?? userInfo().username;
    } catch {
      // A container's user may have no entry in /etc/passwd.
      return this.env.USER ?? `uid ${process.getuid?.()}`;
    }
  }
}

export interface PastAction extends Pick<AuditedWrite, 'action' | 'run'>, Whereabouts {
  time: number;
  user: string;
  done: number;
  skipped: number;
  /** The error message, if Redis refused a batch or did not answer. */
  trouble: string | undefined;
}

/** Reads the logged actions, oldest first, and adds up the batches of each action. Broken lines are skipped. */
export async function pastActions(log: AuditLog, lastBytes = Infinity): Promise<PastAction[]> {
  type Line = Omit<AuditedWrite, 'time' | 'outcome'> & {
    time: string;
    user: string;
    outcome?: Partial<Totals & { unknown: string; refused: string }>;
  };
  const actions = new Map<string, PastAction>();
  if (!existsSync(log.path())) return [];
  const start = Math.max(0, statSync(log.path()).size - lastBytes);
  for await (const { bytes } of linesIn(createReadStream(log.path(), { start }))) {
    const line = parseJson(bytes.toString()) as Line | undefined;
    if (!line?.outcome) continue;
    const { run, action, server, prefix, jobPrefix, redisId, db, user, outcome } = line;
    const past = actions.get(run) ?? {
      run,
      action,
      server,
      prefix,
      jobPrefix,
      redisId,
      db,
      user,
      time: Date.parse(line.time),
      done: 0,
      skipped: 0,
      trouble: undefined,
    };
    past.done += outcome.done ?? 0;
    past.skipped += outcome.skipped?.length ?? 0;
    past.trouble ??= outcome.unknown ?? outcome.refused;
    actions.set(run, past);
  }
  return [...actions.values()].sort((a, b) => a.time - b.time);
}
