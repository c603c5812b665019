import held from '../model/held.portable.ts?lua';
import jobState from '../model/job-state.portable.ts?lua';
import times from '../model/times.portable.ts?lua';
import type { Argument } from '../redis/pipeline.js';
import type { Reply } from '../redis/reply.js';
import { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';
import portable from './lua/portable.lua?raw';
import prelude from './lua/prelude.lua?raw';

/** What a layout tells its scripts of its keys. All of them begin with `prefix` and a colon. */
export type KeysIn = (context: BackendContext) => { prefix: string };

/** A script with lua/prelude.lua and the shared portable modules in scope. */
export class LayoutScript extends Script {
  constructor(
    readonly keysIn: KeysIn,
    ...parts: string[]
  ) {
    super(portable, held, jobState, times, prelude, ...parts);
  }
}

/** Runs a script whose first argument is its options, as lua/prelude.lua expects. */
export function runScript(
  context: BackendContext,
  script: LayoutScript,
  options: object,
  args: Argument[] = [],
): Promise<Reply> {
  const keys = script.keysIn(context);
  return context.redis.run(script, keys.prefix, [
    JSON.stringify({ ...options, keys, now: context.server.now() }),
    ...args,
  ]);
}
