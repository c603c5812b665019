import type { Argument } from '../redis/pipeline.js';
import type { Reply } from '../redis/reply.js';
import type { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';

/** Runs a script whose first argument is its options, as lua/prelude.lua expects. */
export function runScript(
  { redis, server }: Pick<BackendContext, 'redis' | 'server'>,
  script: Script,
  options: object,
  args: Argument[] = [],
): Promise<Reply> {
  return redis.run(script, [JSON.stringify({ ...options, now: server.now() }), ...args]);
}

/** Hands constants to Lua, so that each is written down once. */
export function luaConstants(name: string, values: Record<string, string | number>): string {
  const fields = Object.entries(values).map(([field, value]) => `${field} = ${JSON.stringify(value)}`);
  return `local ${name} = { ${fields.join(', ')} }`;
}
