// RQ 3.0's layout, from an earlier RQ: a relay puts a prefix in place of the `rq` that begins any key, channel or
// member, and takes it off again. The workers and the test see the usual names; only rqtop sees what is stored.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { clientFor } from './redis.js';
import { defer } from './resources.js';

/** The keys of python/tasks.py, which on a cluster must share the slot. */
const TASK_KEYS = /^(fixed|holding|gate|runs)$/;

/** Passes RESP on, with each bulk string changed. */
function renaming(rename, send) {
  let rest = '';
  return (chunk) => {
    const text = rest + chunk.toString('latin1');
    let [at, out] = [0, ''];
    for (let end; (end = text.indexOf('\r\n', at)) >= 0;) {
      const size = text[at] === '$' ? Number(text.slice(at + 1, end)) : -1;
      const next = size < 0 ? end + 2 : end + size + 4;
      if (next > text.length) break;
      const value = size >= 0 && rename(text.slice(end + 2, next - 2));
      out += size < 0 ? text.slice(at, next) : `$${value.length}\r\n${value}\r\n`;
      at = next;
    }
    rest = text.slice(at);
    send(Buffer.from(out, 'latin1'));
  };
}

/** A test's server. `portNow` is where the keys are, and `direct` what rqtop is given. */
export async function underPrefix(prefix, direct, portNow = () => direct.port) {
  const put = (text) =>
    text.startsWith('rq:') ? prefix + text.slice(2) : TASK_KEYS.test(text) ? `${prefix}~${text}` : text;
  const take = (text) =>
    text.startsWith(`${prefix}:`) ? `rq${text.slice(prefix.length)}` : text.replace(`${prefix}~`, '');
  const sockets = new Set();
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: portNow(), host: '127.0.0.1', noDelay: true });
    for (const [from, to, rename] of [
      [near, far, put],
      [far, near, take],
    ]) {
      sockets.add(from);
      from
        .on(
          'data',
          renaming(rename, (bytes) => to.write(bytes)),
        )
        .on('error', () => undefined)
        .on('close', () => to.destroy());
    }
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const cutLinks = () => sockets.forEach((socket) => socket.destroy());
  defer(() => (relay.close(), cutLinks()));
  const { port } = relay.address();
  return { port, url: `redis://127.0.0.1:${port}`, client: clientFor(port), prefix, direct, cutLinks };
}
