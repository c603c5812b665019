import { basename, extname } from 'node:path';

/** `add`, `mail.send` for a nested object, or `tasks.add` for `add` in tasks.js, as Python would name it. */
export function lookUp(exports: Record<string, unknown>, moduleUrl: string, name: string): unknown {
  const own = (runner: unknown, key: string): unknown =>
    typeof runner === 'object' && runner !== null && Object.hasOwn(runner, key)
      ? (runner as Record<string, unknown>)[key]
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
