// Serves metrics over HTTP.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Address } from '../../redis/url.js';
import { asProblem, errorCode, Problem } from '../../util/problem.js';
import { untilInterrupted } from '../../util/processes.js';
import { tell } from './print.js';
import { exposition, type Family } from './prometheus.js';

const PATHS = ['/', '/metrics'];

/**
 * Serves metrics until rqtop is interrupted. If an HTTP request arrives while `poll` is running, the request gets the
 * result of that same call.
 */
export async function serveMetrics({ host, port }: Address, poll: () => Promise<Family[]>): Promise<void> {
  let polling: Promise<[status: number, lines: string[]]> | undefined;
  const answer = (): Promise<[number, string[]]> =>
    (polling ??= poll()
      .then(
        (families): [number, string[]] => [200, families.flatMap(exposition)],
        (error: unknown): [number, string[]] => [503, [asProblem(error).message]],
      )
      .finally(() => (polling = undefined)));

  const server = createServer(({ method = '', url = '' }, response) => {
    const send = ([status, lines]: [number, string[]]): void => {
      response
        .writeHead(status, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' })
        .end(`${lines.join('\n')}\n`);
    };
    if (!['GET', 'HEAD'].includes(method)) send([405, ['Only GET and HEAD requests are allowed.']]);
    else if (!PATHS.includes(url.split('?')[0]!)) send([404, ['The metrics are at /metrics.']]);
    else void answer().then(send);
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new Problem(
      `Cannot listen on ${host}, port ${port} (${errorCode(error)}). Choose another address with --listen.`,
    );
  });
  await untilInterrupted(async (signal) => {
    const bound = server.address() as AddressInfo;
    tell(`Serving metrics at http://${host.includes(':') ? `[${host}]` : host}:${bound.port}/metrics`);
    await once(signal, 'abort');
  });
  server.close().closeAllConnections();
}
