import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { errorCode, Problem } from '../util/problem.js';
import servers from './servers.json' with { type: 'json' };

const HOW_TO_GET_REDIS =
  'The demo needs redis-server, and it is not on the PATH.\nInstall it with `apt install redis-server` or `brew install redis`.';

/** Starts Redis on a Unix socket in `folder`, with no TCP port and no persistence. Resolves to the server's URL. */
export async function startRedis(folder: string): Promise<string> {
  const socket = join(folder, 'redis');
  const args = ['--port', '0', '--unixsocket', socket, '--save', '', '--dir', folder, '--maxmemory', '256mb'];
  for (const program of servers) {
    if (await start(program, args)) return `unix://${encodeURI(socket)}`;
  }
  throw new Problem(HOW_TO_GET_REDIS);
}

/** Starts the server and waits until it is ready. Resolves to false if the program is not installed. */
function start(program: string, args: string[]): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const server = spawn(program, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    let log = '';
    server.stdout.on('data', (chunk: Buffer) => {
      log = (log + chunk.toString()).slice(-2000);
      if (/ready to accept connections/i.test(log)) resolve(true);
    });
    server.on('error', (error) => (errorCode(error) === 'ENOENT' ? resolve(false) : reject(error)));
    server.on('close', () =>
      reject(new Problem(`${program} did not start: ${log.trim().split('\n').at(-1)}`)),
    );
  });
}
