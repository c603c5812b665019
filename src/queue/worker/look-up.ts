import { basename, extname } from 'node:path';

/**
 * Finds a job's function among a module's exports. The name can be an export (`add`), a path into an exported object
 * (`mail.send`), or a Python-style name that starts with the module (`tasks.add` for `add` in tasks.js).
 */
export function lookUp(exports: Record<string, unknown>, moduleUrl: string, name: string): unknown {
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
  return [exports, exports.default]
    .flatMap((root) => paths.map((keys) => keys.reduce(own, root)))
    .find((found) => typeof found === 'function');
}
