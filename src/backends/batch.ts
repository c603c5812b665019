// Runs an action's Lua script on a batch of jobs, and reads the script's result for each job.
import { type Neighbours, type Outcome, SKIP_REASON } from '../model/action.js';
import { ACTIONS, type JobAction } from '../model/actions/index.js';
import type { JobRef } from '../model/job.js';
import type { Argument } from '../redis/pipeline.js';
import { asList, asText, asTexts } from '../redis/reply.js';
import { withValues } from '../util/collections.js';
import { parseJson } from '../util/parse.js';
import type { BackendContext, Change } from './backend.js';
import type { Entries } from './entries.js';
import { type LayoutScript, runScript } from './scripting.js';

/** Runs a script that is built on lua/batch.lua. Returns one result for each job that the script handled, in order. */
export async function runBatch<Options extends Change>(
  context: BackendContext,
  script: LayoutScript,
  { plannedAt, ...options }: Options,
  { refs, entries }: { refs: JobRef[]; entries: Entries },
  blob: Argument = '',
): Promise<ScriptResult[]> {
  const jobs = JSON.stringify(runsOf(refs, entries, plannedAt));
  const reply = await runScript(
    context,
    script,
    { ...options, destination: ACTIONS[options.action].destination, drift: entries.drift },
    [blob, jobs],
  );
  const [results, facts] = asList(reply);
  const { drift, neighbours, removed } = parseJson(asText(facts)) as ListFacts;
  entries.drift = drift;
  return asTexts(results).map((result, index) => {
    const ref = refs[index]!;
    if (Object.hasOwn(removed, ref.id)) entries.noteRemoved(ref);
    return [...splitResult(result), Object.hasOwn(neighbours, ref.id) ? neighbours[ref.id] : undefined];
  });
}

/** Describes how Redis lists changed during a batch of jobs. lua/lists.lua reports this data. */
interface ListFacts {
  /**
   * For each list, by Redis key: how far the ids have shifted from their expected positions. For example, the value is
   * -3 if workers have popped three ids from the front of the list.
   */
  drift: Record<string, number>;
  /** Maps a removed job id to the ids that were next to it in its list. */
  neighbours: Record<string, Neighbours>;
  /** The job ids that the script removed from a list. */
  removed: Record<string, true>;
}

export type ScriptResult = [code: string, detail: string, neighbours?: Neighbours | undefined];

export function splitResult(result: string): [code: string, detail: string] {
  const space = result.indexOf(' ');
  return space < 0 ? [result, ''] : [result.slice(0, space), result.slice(space + 1)];
}

/** Groups consecutive jobs that are in the same list. Each group names its list only once, so Lua parses less JSON. */
function runsOf(refs: JobRef[], entries: Entries, plannedAt: number | undefined): object[] {
  const runs: JobRef[][] = [];
  for (const ref of refs) {
    const [first] = runs.at(-1) ?? [];
    if (
      first?.listKey === ref.listKey &&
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
    listKey: run[0]!.listKey,
    seenAt: run[0]!.seenAt ?? plannedAt,
    ids: run.map((ref) => ref.id),
    ranks: run[0]!.score === undefined ? run.map((ref) => entries.rankOf(ref)) : undefined,
    enqueuedAts:
      run[0]!.state === 'pending' ? run.map(({ id }) => entries.enqueuedAt.get(id) ?? false) : undefined,
    places: entries.isEmpty
      ? {}
      : Object.fromEntries(withValues(run.map((ref) => [ref.id, entries.placesOf(ref)]))),
    members: run.some((ref) => ref.member !== ref.id) ? run.map((ref) => ref.member) : undefined,
  }));
}

/**
 * Maps each result code of a script to a function that describes the outcome. The function receives the text that
 * follows the code. For example, for the result 'moved started', the function for `moved` receives 'started'.
 */
export type OutcomeTable = Record<string, (detail: string) => Outcome>;

/** Maps result codes to messages. The Lua scripts of several actions share these codes. */
export const COMMON_OUTCOMES: OutcomeTable = {
  cleared: () => ({ done: 'stale entry removed', entryOnly: true }),
  missing: () => ({ skipped: SKIP_REASON.missing }),
  unreadable: () => ({ skipped: SKIP_REASON.unreadable }),
  running: () => ({ skipped: SKIP_REASON.running }),
  taken: () => ({ skipped: SKIP_REASON.taken }),
  moved: (status) => ({ skipped: SKIP_REASON.moved(status) }),
  rerun: () => ({ skipped: 'too late: the job has run again since the preview' }),
  changed: () => ({ skipped: 'the job changed while rqtop was copying it for undo: try again' }),
  error: (message) => ({
    skipped: `Redis refused part-way through the change (${message}), so the job may be in no list or registry. Check it with \`rqtop show\``,
    halts: true,
  }),
};

/**
 * Returns the messages for all the result codes of an action. `ofLayout` has extra codes that only one backend uses,
 * such as the RQ backend.
 */
export function outcomesOf(action: JobAction, ofLayout: OutcomeTable = {}): OutcomeTable {
  const { done, results } = ACTIONS[action];
  return {
    ...COMMON_OUTCOMES,
    done: (repeats) => ({ done, repeatsLeft: repeats === '' ? undefined : Number(repeats) }),
    done_late: () => ({ done: `${done}, but a worker had already taken one entry` }),
    ...ofLayout,
    ...results,
  };
}

export function toOutcome(table: OutcomeTable, [code, detail, neighbours]: ScriptResult): Outcome {
  const outcome = table[code]?.(detail) ?? { skipped: `unexpected answer from the script: ${code}` };
  return neighbours && 'done' in outcome && !outcome.entryOnly ? { ...outcome, neighbours } : outcome;
}
