import { type Outcome, RUNNING } from '../model/action.js';
import type { JobRef } from '../model/job.js';
import type { Argument } from '../redis/pipeline.js';
import { asNumber, asTexts, asList, type Reply } from '../redis/reply.js';
import type { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';

/** Turns a script's result code, and the detail that may follow it, into words. */
export type OutcomeTable = Record<string, (detail: string) => Outcome>;

export const COMMON_OUTCOMES: OutcomeTable = {
  requeued: () => ({ done: 'requeued' }),
  canceled: () => ({ done: 'canceled' }),
  deleted: () => ({ done: 'deleted' }),
  cleared: () => ({ done: 'stale entry removed' }),
  missing: () => ({ skipped: 'missing: the job has no hash; delete clears its entry' }),
  unreadable: () => ({ skipped: 'a key that it needs holds the wrong type' }),
  running: () => ({ skipped: RUNNING }),
  taken: () => ({ skipped: 'too late: a worker has taken it' }),
  moved: (status) => ({ skipped: `too late: it has moved on${status && `, and is now ${status}`}` }),
  rerun: () => ({ skipped: 'too late: it has run again since the plan was made' }),
  not_stuck: () => ({ skipped: 'it is no longer stuck' }),
  error: (message) => ({
    skipped: `Redis refused part-way (${message}), so it may be in no list: see \`rqtop show\``,
    halts: true,
  }),
};

/** Runs a script whose first argument is its options, as lua/prelude.lua expects. */
export function runScript(
  { redis, server }: Pick<BackendContext, 'redis' | 'server'>,
  script: Script,
  options: object,
  args: Argument[] = [],
): Promise<Reply> {
  return redis.run(script, [JSON.stringify({ ...options, now: server.now() }), ...args]);
}

/** Runs scripts built on lua/batch.lua, and carries what each learned about a moving list to the next. */
export class BatchRunner {
  #drift = 0;

  constructor(private readonly context: BackendContext) {}

  /** Answers with a result code, and its detail, for each of the first refs. */
  async run(
    script: Script,
    options: object,
    refs: JobRef[],
    blob: Argument = '',
  ): Promise<[string, string][]> {
    const jobs = JSON.stringify(runsOf(refs));
    const reply = await runScript(this.context, script, { ...options, drift: this.#drift }, [blob, jobs]);
    const [results, drift] = asList(reply);
    this.#drift = asNumber(drift) ?? 0;
    return asTexts(results).map((result) => {
      const space = result.indexOf(' ');
      return space < 0 ? [result, ''] : [result.slice(0, space), result.slice(space + 1)];
    });
  }
}

/** Neighbours from one place share its name, which spares Lua most of the parsing. */
function runsOf(refs: JobRef[]): object[] {
  const runs: JobRef[][] = [];
  for (const ref of refs) {
    const [first] = runs.at(-1) ?? [];
    if (first?.shelf === ref.shelf && first.queue === ref.queue && first.state === ref.state)
      runs.at(-1)!.push(ref);
    else runs.push([ref]);
  }
  return runs.map((run) => ({
    queue: run[0]!.queue,
    state: run[0]!.state,
    shelf: run[0]!.shelf,
    ids: run.map((ref) => ref.id),
    ranks: run.map((ref) => ref.rank),
    members: run.some((ref) => ref.member !== ref.id) ? run.map((ref) => ref.member) : undefined,
  }));
}

export function toOutcome(table: OutcomeTable, [code, detail]: [string, string]): Outcome {
  return table[code]?.(detail) ?? { skipped: `unexpected answer from the script: ${code}` };
}

/** Hands constants to Lua, so that each is written down once. */
export function luaConstants(name: string, values: Record<string, string | number>): string {
  const fields = Object.entries(values).map(([field, value]) => `${field} = ${JSON.stringify(value)}`);
  return `local ${name} = { ${fields.join(', ')} }`;
}
