import { basename, extname } from 'node:path';

type JobFunction = (...args: unknown[]) => unknown;

/**
 * Finds a job's function among a module's exports. The name can be an export (`add`), a path into an exported object
 * (`mail.send`), or a Python-style name that starts with the module (`tasks.add` for `add` in tasks.js).
 */
export function lookUp(
  exports: Record<string, unknown>,
  moduleUrl: string,
  name: string,
): JobFunction | undefined {
  const own = (owner: unknown, key: string): unknown =>
    typeof owner === 'object' && owner !== null && Object.hasOwn(owner, key)
      ? (owner as Record<string, unknown>)[key]
      : undefined;
  const path = name.split('.');
  const paths = [
    [name],
    path,
    ...(path[0] === basename(moduleUrl, extname(moduleUrl)) ? [path.slice(1)] : []),
  ];
  for (const root of [exports, exports.default])
    for (const keys of paths) {
      const owner = keys.slice(0, -1).reduce(own, root);
      const found = own(owner, keys.at(-1) ?? '');
      // A method such as `mail.send` may use `this`.
      if (typeof found === 'function') return (owner === root ? found : found.bind(owner)) as JobFunction;
    }
  return undefined;
}
