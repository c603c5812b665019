// Builds and runs Lua scripts. A script consists of one Lua file and the files that it includes.
import LUA_FILES from 'virtual:lua-files';
import type { Argument } from '../redis/pipeline.js';
import type { Reply } from '../redis/reply.js';
import { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';

/**
 * Returns the names of the Redis keys that the scripts use, for RQ or for the reliable queue. Every name begins with
 * `prefix` and a colon.
 */
type KeysIn = (context: BackendContext) => { prefix: string };

/**
 * Returns the source of a Lua file, preceded by the source of the files that it includes. No file is added twice.
 * `path` is relative to src/.
 */
export function withIncludes(path: string, added = new Set<string>()): string {
  if (added.has(path)) return '';
  added.add(path);
  const file = LUA_FILES[path];
  if (!file) throw new Error(`There is no Lua file src/${path}.`);
  return file.includes.map((other) => withIncludes(other, added)).join('') + `${file.source}\n`;
}

export class LayoutScript extends Script {
  constructor(
    readonly keysIn: KeysIn,
    path: string,
  ) {
    super(() => withIncludes(path));
  }
}

/** Returns a function that looks up a Lua script by its path relative to src/. Each script is created only once. */
export function scriptsOf(keysIn: KeysIn): (path: string) => LayoutScript {
  const scripts = new Map<string, LayoutScript>();
  return (path) => scripts.get(path) ?? scripts.set(path, new LayoutScript(keysIn, path)).get(path)!;
}

/** Runs a Lua script. `options` is passed as the script's first argument, which lua/prelude.lua reads. */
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
