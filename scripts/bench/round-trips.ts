// Counts the round trips of one refresh of the console, through a proxy that delays every reply.
import { startProxy } from '../../test/support/proxy.js';
import { rq } from '../../test/support/python.js';
import { openConsole } from '../../test/support/terminal.js';
import { until } from '../../test/support/until.js';
import { median, timed } from './measure.js';
import { SCREEN } from './screen.js';
import { row, whole } from './table.js';

const DELAY_MS = 20;
const GAP_MS = 300;

/**
 * Starts a proxy that records bursts of traffic. Each burst is one refresh. A new round trip begins whenever the
 * client sends a request after it has received a reply.
 */
async function delayingProxy(server) {
  const proxy = await startProxy(server);
  const bursts = [];
  let answered = true;
  proxy.onRequest = () => {
    const now = performance.now();
    if (now - (bursts.at(-1)?.end ?? -Infinity) > GAP_MS) bursts.push({ start: now, end: now, trips: 0 });
    if (answered) bursts.at(-1).trips++;
    answered = false;
  };
  proxy.onReply = (chunk, link) =>
    setTimeout(() => {
      answered = true;
      bursts.at(-1).end = performance.now();
      link.send(chunk);
    }, DELAY_MS);
  return { url: proxy.url, bursts };
}

export async function benchRoundTrips(server) {
  const proxy = await delayingProxy(server);
  const terminal = await openConsole(proxy, { ...SCREEN, interval: '1' });
  await until(() => proxy.bursts.length > 8);
  terminal.close();
  const steady = proxy.bursts.slice(2, 8);

  const peer = await delayingProxy(server);
  const peerMs = await timed(() => rq(peer, 'info'));
  const ours = `${Math.max(...steady.map(({ trips }) => trips))} round trips, ${whole(median(steady.map(({ start, end }) => end - start)))} ms`;
  row(
    `One refresh, with ${DELAY_MS} ms of network delay`,
    ours,
    `\`rq info\` ${peer.bursts.reduce((total, { trips }) => total + trips, 0)} round trips, ${whole(peerMs)} ms`,
  );
  await server.restore();
}
