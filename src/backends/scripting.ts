import held from '../model/held.portable.ts?lua';
import jobState from '../model/job-state.portable.ts?lua';
import times from '../model/times.portable.ts?lua';
import type { Argument } from '../redis/pipeline.js';
import type { Reply } from '../redis/reply.js';
import { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';
import portable from './lua/portable.lua?raw';
import prelude from './lua/prelude.lua?raw';

/** Runs a script whose first argument is its options, as lua/prelude.lua expects. */
export function runScript(
  { redis, server }: Pick<BackendContext, 'redis' | 'server'>,
  script: Script,
  options: object,
  args: Argument[] = [],
): Promise<Reply> {
  return redis.run(script, [JSON.stringify({ ...options, now: server.now() }), ...args]);
}

/** A script with lua/prelude.lua and a layout's portable modules in scope. */
export function layoutScript(keyPrefix: string, ...parts: string[]): Script {
  return new Script(keyPrefix, portable, held, jobState, times, prelude, ...parts);
}
