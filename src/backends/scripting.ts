// Puts a Lua script together from its file and that file's includes, and runs it.
import LUA_FILES from 'virtual:lua-files';
import type { Argument } from '../redis/pipeline.js';
import type { Reply } from '../redis/reply.js';
import { Script } from '../redis/script.js';
import type { BackendContext } from './backend.js';

/** Gives the names of a layout's keys, for its scripts. All of them begin with `prefix` and a colon. */
type KeysIn = (context: BackendContext) => { prefix: string };

/** The file at this path from src/, after all the files that it includes. Each file comes once. */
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

/** Returns a function that gives a layout's script by the path of its file from src/. Each script is made once. */
export function scriptsOf(keysIn: KeysIn): (path: string) => LayoutScript {
  const scripts = new Map<string, LayoutScript>();
  return (path) => scripts.get(path) ?? scripts.set(path, new LayoutScript(keysIn, path)).get(path)!;
}

/** Runs a script, and passes its options as the first argument, where lua/prelude.lua reads them. */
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
