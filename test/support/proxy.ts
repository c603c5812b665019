import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { defer } from './resources.js';

/**
 * A TCP proxy in front of a test's own Redis. Set `onRequest(chunk)` or `onReply(chunk, link)` on it to watch
 * or interfere; a reply handler passes bytes on with `link.send`. `rewrite(chunk, link)` changes a request.
 */
export async function startProxy(server) {
  const links = new Set();
  const proxy = {
    onRequest: () => undefined,
    rewrite: (chunk) => chunk,
    onReply: (chunk, link) => link.send(chunk),
  };
  const listener = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    const link = {
      send: (chunk) => client.writable && client.write(chunk),
      cut() {
        links.delete(link);
        client.end();
        upstream.destroy();
      },
    };
    links.add(link);
    client.on('data', (chunk) => {
      proxy.onRequest(chunk);
      upstream.write(proxy.rewrite(chunk, link));
    });
    upstream.on('data', (chunk) => proxy.onReply(chunk, link));
    for (const socket of [client, upstream]) socket.on('error', link.cut).on('close', link.cut);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const cutAll = () => links.forEach((link) => link.cut());
  defer(() => {
    cutAll();
    listener.close();
  });
  return Object.assign(proxy, { cutAll, url: `redis://127.0.0.1:${listener.address().port}` });
}

const QUIET_MS = 150;

/** Holds replies until the link has gone quiet, then lets them all through: one round trip, however fast the machine. */
export function countRoundTrips(proxy) {
  const counter = { trips: 0 };
  let held = [];
  let timer;
  const wait = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (held.length > 0) counter.trips++;
      for (const [chunk, link] of held) link.send(chunk);
      held = [];
    }, QUIET_MS);
  };
  proxy.onRequest = wait;
  proxy.onReply = (chunk, link) => {
    held.push([chunk, link]);
    wait();
  };
  return counter;
}

/** Calls `fault` on Redis's answer to the third batch, which has been applied by then. */
export async function faultAtThirdBatch(server, fault) {
  const proxy = Object.assign(await startProxy(server), { batches: 0 });
  proxy.onRequest = (chunk) => (proxy.batches += Number(chunk.includes('EVALSHA')));
  proxy.onReply = (chunk, link) => (proxy.batches === 3 ? fault(chunk, link) : link.send(chunk));
  return proxy;
}
