// Adds the operator's actions to the history, so that everyone who shares the history can see what was done.
import { existsSync } from 'node:fs';
import { maskSecrets } from '../../../util/secrets/mask.js';
import type { AuditedWrite } from '../../actions/audit-log.js';
import { describeDone, emptyReport, type Report } from '../../actions/report.js';
import type { HistoryFolder } from '../files/folder.js';
import type { ActionLine } from '../files/format.js';
import { HistoryWriter } from '../files/writer.js';

/** A bulk action has hundreds of batches a second. Its totals are written at most this often, and at the end. */
const EVERY_MS = 1000;

interface Action {
  line: ActionLine;
  report: Report;
}

export class ActionRecorder {
  readonly #writer: HistoryWriter<'timeline'>;
  /** The last action, and the last requeue, whose jobs the console may still be following. */
  readonly #recent = new Map<string, Action>();
  readonly #unwritten = new Set<Action>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: HistoryFolder,
    private readonly now: () => number,
  ) {
    this.#writer = new HistoryWriter(folder, 'timeline');
  }

  /** Adds one batch of an action. `noun` is the kind of thing that the action changes. */
  noteBatch({ run, time, action, outcome }: AuditedWrite, noun: Report['noun'], user: string): void {
    const own = this.#recent.get(run) ?? {
      line: { type: 'action', run, time: Math.round(time), user, action, done: 0, skipped: 0, summary: '' },
      report: emptyReport(noun, 0),
    };
    for (const [other, { line }] of this.#recent)
      if (line.action !== 'requeue' || action === 'requeue') this.#recent.delete(other);
    this.#recent.set(run, own);
    const { line, report } = own;
    if ('done' in outcome) {
      line.done += outcome.done;
      line.skipped += outcome.skipped.length;
      for (const [effect, count] of Object.entries(outcome.effects))
        report.effects[effect] = (report.effects[effect] ?? 0) + count;
    } else line.trouble ??= maskSecrets('unknown' in outcome ? outcome.unknown : outcome.refused);
    this.#schedule(own);
  }

  /** Records what has happened so far to the jobs that a requeue has enqueued. */
  noteOutcome(run: string, outcome: string): void {
    const own = this.#recent.get(run);
    if (!own || own.line.outcome === outcome) return;
    own.line.outcome = outcome;
    this.#schedule(own);
  }

  #schedule(action: Action): void {
    this.#unwritten.add(action);
    if (this.#timer) return;
    this.#write();
    process.once('exit', this.#write);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      process.off('exit', this.#write);
      this.#write();
    }, EVERY_MS).unref();
  }

  readonly #write = (): void => {
    const lines = [...this.#unwritten].map(({ line, report }) => ({
      ...line,
      summary: line.done > 0 ? maskSecrets(describeDone(report)) : '',
    }));
    this.#unwritten.clear();
    try {
      // If nobody records this server, nobody would remove old files either. The audit log has the action anyway.
      if (lines.length > 0 && existsSync(this.folder.path)) this.#writer.append(this.now(), lines);
    } catch {
      // A history that cannot be written must not disturb an action. The recorder warns about it.
    }
  };
}
