// Reads Redis's append-only file: every write of the run, in the order in which Redis applied it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TAG_KEY } from './stage.js';

/** Workers pop with these, outside any transaction. Redis logs a blocking pop in its plain form. */
const POPS = new Set(['LPOP', 'LMOVE', 'RPOPLPUSH']);
/** Nothing that the verdict reads is longer than this. */
const LONGEST_VALUE = 400;

export async function readRedisLog({ client }) {
  const [, folder] = await client.config('GET', 'dir');
  const parts = join(folder, 'appendonlydir');
  const files = existsSync(parts)
    ? readdirSync(parts)
        .filter((name) => name.endsWith('.incr.aof'))
        .map((name) => join(parts, name))
    : [join(folder, 'appendonly.aof')];
  if (files.length !== 1) throw new Error('Redis has rewritten its append-only file, so writes are missing.');
  return transactionsIn(commandsIn(readFileSync(files[0])));
}

function* commandsIn(bytes) {
  let at = 0;
  const header = () => {
    const end = bytes.indexOf('\r', at);
    const number = Number(bytes.toString('latin1', at + 1, end));
    at = end < 0 ? Infinity : end + 2;
    return number;
  };
  while (at < bytes.length) {
    const command = Array.from({ length: header() }, () => {
      const length = header();
      at += length + 2;
      return length > LONGEST_VALUE ? '' : bytes.toString('utf8', at - length - 2, at - 2);
    });
    if (at <= bytes.length) yield [command[0].toUpperCase(), ...command.slice(1)];
  }
}

/** Each is `{ tag, commands }`. RQ and the harness tag all their writes, so one with no tag is rqtop's. */
function* transactionsIn(commands) {
  let open;
  for (const command of commands) {
    const [name] = command;
    if (name === 'MULTI') open = [];
    else if (name === 'EXEC' || !open) {
      const all = open ?? [command];
      const signature = all.find(([other, key]) => other === 'SET' && key === TAG_KEY);
      yield {
        tag: signature ? JSON.parse(signature[2]) : { by: 'rqtop' },
        commands: all.filter(([other]) => !POPS.has(other)),
      };
      for (const pop of all.filter(([other]) => POPS.has(other)))
        yield { tag: { by: 'pop' }, commands: [pop] };
      open = undefined;
    } else open.push(command);
  }
}
