// Builds a Python wheel that contains no Python code, only files for the environment's bin/, lib/ and share/ folders.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import manifest from '../../package.json' with { type: 'json' };

const UNIX = 3;
const PLAIN_FILE = 0o100644;

export function wheelOf(root, tag) {
  const { name, version, description } = manifest;
  const [data, info] = ['data', 'dist-info'].map((kind) => `${name}-${version}.${kind}`);
  const files = readdirSync(root, { recursive: true })
    .sort()
    .filter((path) => statSync(join(root, path)).isFile())
    .map((path) => ({
      path: `${data}/${path.startsWith('bin/') ? path.replace('bin', 'scripts') : `data/${path}`}`,
      bytes: readFileSync(join(root, path)),
      mode: statSync(join(root, path)).mode,
    }));
  const add = (file, lines) =>
    files.push({ path: `${info}/${file}`, bytes: Buffer.from(`${lines.join('\n')}\n`), mode: PLAIN_FILE });
  add('METADATA', [
    'Metadata-Version: 2.1',
    `Name: ${name}`,
    `Version: ${version}`,
    `Summary: ${description}`,
  ]);
  add('WHEEL', ['Wheel-Version: 1.0', `Generator: ${name}`, 'Root-Is-Purelib: false', `Tag: ${tag}`]);
  add('RECORD', [
    ...files.map(
      ({ path, bytes }) =>
        `${path},sha256=${createHash('sha256').update(bytes).digest('base64url')},${bytes.length}`,
    ),
    `${info}/RECORD,,`,
  ]);
  const entries = files.map(({ path, bytes, mode }) => [
    path,
    [bytes, { os: UNIX, attrs: mode << 16, level: 3 }],
  ]);
  return { name: `${name}-${version}-${tag}.whl`, bytes: zipSync(Object.fromEntries(entries)) };
}
