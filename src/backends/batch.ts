// Runs an action's script on a batch of jobs, and reads its answers.
import { type Neighbours, NOT_NOW, type Outcome, RUNNING } from '../model/action.js';
import type { JobRef } from '../model/job.js';
import type { Argument } from '../redis/pipeline.js';
import { asList, asNumber, asText, asTexts } from '../redis/reply.js';
import { parseJson } from '../util/parse.js';
import type { BackendContext, Change } from './backend.js';
import { type LayoutScript, runScript } from './scripting.js';

/** Runs scripts built on lua/batch.lua, and carries what each learned about a moving list to the next. */
export class BatchRunner {
  #drift = 0;

  constructor(private readonly context: BackendContext) {}

  /** Answers with a result code, and its detail, for each of the first refs. */
  async run<Options extends Change>(
    script: LayoutScript,
    { plannedAt, ...options }: Options,
    refs: JobRef[],
    blob: Argument = '',
  ): Promise<ScriptResult[]> {
    const jobs = JSON.stringify(runsOf(refs, plannedAt));
    const reply = await runScript(this.context, script, { ...options, drift: this.#drift }, [blob, jobs]);
    const [results, drift, noted] = asList(reply);
    const neighbours = new Map(
      Object.entries((parseJson(asText(noted)) ?? {}) as Record<string, Neighbours>),
    );
    this.#drift = asNumber(drift) ?? 0;
    return asTexts(results).map((result, index) => [...splitResult(result), neighbours.get(refs[index]!.id)]);
  }
}

export type ScriptResult = [code: string, detail: string, neighbours?: Neighbours | undefined];

export function splitResult(result: string): [code: string, detail: string] {
  const space = result.indexOf(' ');
  return space < 0 ? [result, ''] : [result.slice(0, space), result.slice(space + 1)];
}

/** Jobs from one place share its name, which spares Lua most of the parsing. */
function runsOf(refs: JobRef[], plannedAt: number | undefined): object[] {
  const runs: JobRef[][] = [];
  for (const ref of refs) {
    const [first] = runs.at(-1) ?? [];
    if (
      first?.shelf === ref.shelf &&
      first.queue === ref.queue &&
      first.state === ref.state &&
      first.seenAt === ref.seenAt
    )
      runs.at(-1)!.push(ref);
    else runs.push([ref]);
  }
  return runs.map((run) => ({
    queue: run[0]!.queue,
    state: run[0]!.state,
    shelf: run[0]!.shelf,
    seenAt: run[0]!.seenAt ?? plannedAt,
    ids: run.map((ref) => ref.id),
    ranks: run.map((ref) => ref.rank),
    members: run.some((ref) => ref.member !== ref.id) ? run.map((ref) => ref.member) : undefined,
  }));
}

/** Turns a script's result code, and the detail that may follow it, into words. */
export type OutcomeTable = Record<string, (detail: string) => Outcome>;

/** Only an entry went, and no job moved. */
export const CLEARED: Outcome = { done: 'stale entry removed' };

export const COMMON_OUTCOMES: OutcomeTable = {
  requeued: () => ({ done: 'requeued' }),
  canceled: () => ({ done: 'canceled' }),
  deleted: () => ({ done: 'deleted' }),
  move: () => ({ done: 'moved' }),
  hold: () => ({ done: 'held' }),
  release: () => ({ done: 'released' }),
  there: () => ({ skipped: 'it is in that queue already' }),
  cleared: () => CLEARED,
  missing: () => ({ skipped: NOT_NOW.missing }),
  unreadable: () => ({ skipped: NOT_NOW.unreadable }),
  running: () => ({ skipped: RUNNING }),
  taken: () => ({ skipped: 'too late: a worker has taken it' }),
  moved: (status) => ({ skipped: NOT_NOW.moved(status) }),
  rerun: () => ({ skipped: 'too late: it has run again since the plan was made' }),
  changed: () => ({ skipped: 'it changed while it was being copied for undo: try again' }),
  not_stuck: () => ({ skipped: 'it is no longer stuck' }),
  error: (message) => ({
    skipped: `Redis refused part-way (${message}), so it may be in no list: see \`rqtop show\``,
    halts: true,
  }),
};

export function toOutcome(table: OutcomeTable, [code, detail, neighbours]: ScriptResult): Outcome {
  const outcome = table[code]?.(detail) ?? { skipped: `unexpected answer from the script: ${code}` };
  return neighbours && 'done' in outcome && outcome !== CLEARED ? { ...outcome, neighbours } : outcome;
}
