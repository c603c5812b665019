// Usage: PYTHONPATH=FOLDER_OF_AN_RQ_RELEASE npm run snapshot -- NAME
// Runs workers from that RQ release, and saves the keys that they write to Redis in test/snapshots/NAME.json.
import { readFileSync, writeFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import { dump, pairsOf } from '../test/support/inspect.js';
import { HELPERS, python } from '../test/support/python.js';
import { startRedis } from '../test/support/redis.js';
import { cleanUp } from '../test/support/resources.js';
import { seconds } from '../test/support/seed.js';
import { asAscii } from './ascii.js';

const [name] = process.argv.slice(2);
if (!name) throw new Error('Give the snapshot a name, such as rq-2.10.');

try {
  const server = await startRedis();
  const { version, folder } = await python(
    server,
    readFileSync('scripts/snapshot_scenario.py', 'utf8'),
    false,
  );

  // Tracebacks contain paths from the machine that recorded them. Replace those paths with generic ones.
  const withUsualPaths = (zlib) =>
    deflateSync(
      inflateSync(zlib)
        .toString()
        .replaceAll(folder, '/usr/lib/python3/site-packages')
        .replaceAll(HELPERS, '/srv/app'),
    );
  const stored = (field, bytes) => {
    if (field === 'exc_string')
      return withUsualPaths(Buffer.from(bytes.toString(), 'base64')).toString('base64');
    return (field === 'exc_info' ? withUsualPaths(bytes) : bytes).toString('latin1');
  };
  const fields = (pairs) =>
    Object.fromEntries(pairs.map(([field, bytes]) => [field, stored(String(field), bytes)]));
  const encode = {
    string: String,
    hash: (value) => fields(Object.entries(value)),
    stream: (value) => value.map(([id, flat]) => [String(id), fields(pairsOf(flat))]),
  };

  const keys = {};
  for (const [key, { type, value }] of Object.entries(await dump(server))) {
    keys[key] = { type, ttl: await server.client.ttl(key), value: encode[type]?.(value) ?? value };
  }
  const lines = Object.entries(keys).map(
    ([key, entry]) => `${JSON.stringify(key)}: ${JSON.stringify(entry)}`,
  );
  const head = JSON.stringify({ version, recordedAt: seconds(0) }).slice(0, -1);
  writeFileSync(`test/snapshots/${name}.json`, `${head}, "keys": {\n${asAscii(lines.join(',\n'))}\n}}\n`);
  console.log(`Recorded RQ ${version}: ${lines.length} keys.`);
} finally {
  await cleanUp();
}
