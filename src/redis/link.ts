import { Redis } from 'ioredis';
import { CONNECT_DEADLINE_MS, driverOptions } from './driver-options.js';
import { explain, isSentinelRefusal, SENTINEL_NODE, serverProblem } from './errors.js';
import type { Target } from './target.js';

/** A server that owes a reply and sends nothing for this long counts as hung. */
const SILENCE_LIMIT_MS = 4000;
const SILENCE_CHECK_MS = 250;

/** One socket, logged in and on the right database. It never reconnects: a lost link is replaced. */
export interface Link {
  client: Redis;
  /** The error behind a bare "Connection is closed". */
  cause: Error | undefined;
  /** Undefined if the server does not say. */
  inCluster?: boolean | undefined;
}

/** Each `attempt` asks another sentinel first, so that hung ones cannot use up every deadline. */
export async function openLink(target: Target, attempt: number): Promise<Link> {
  const link: Link = { client: new Redis(driverOptions(target, attempt)), cause: undefined };
  link.client.on('error', (error: Error) => (link.cause ??= error));
  // The driver reports only the last sentinel's error, and one that is down says less than one that refuses.
  link.client.on('sentinelError', (error: Error) => {
    if (isSentinelRefusal(error)) link.cause ??= error;
  });
  // Also ends the subscriptions that watch the sentinels.
  link.client.once('end', () => link.client.disconnect());

  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error('timeout')), CONNECT_DEADLINE_MS);
  });
  try {
    link.inCluster = await Promise.race([
      link.client.connect().then(() => greet(link.client, target)),
      deadline,
    ]);
    link.cause = undefined;
    watchForSilence(link.client);
    return link;
  } catch (error) {
    link.client.disconnect();
    throw explain(link.cause ?? error, target, true);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Counts checks, not time: after Ctrl-Z, ioredis's own socketTimeout fires before the reply that waits in the
 * socket is read, and a write that succeeded would be reported as unknown.
 */
function watchForSilence(client: Redis): void {
  let [traffic, silentChecks] = ['', 0];
  const timer = setInterval(() => {
    const now = `${client.stream.bytesRead} ${client.stream.writableLength}`;
    silentChecks = client.commandQueue.length > 0 && now === traffic ? silentChecks + 1 : 0;
    traffic = now;
    if (silentChecks * SILENCE_CHECK_MS >= SILENCE_LIMIT_MS) client.stream.destroy(new Error('timeout'));
  }, SILENCE_CHECK_MS).unref();
  client.once('end', () => clearInterval(timer));
}

/** Logs in by hand: ioredis only reports a failed SELECT, and then carries on in database 0. Resolves to `inCluster`. */
async function greet(client: Redis, target: Target): Promise<boolean | undefined> {
  const { username, password, db } = target;
  const login = username
    ? client.auth(username, password ?? '')
    : password
      ? client.auth(password)
      : undefined;
  const info = client.info('server').catch((error: Error) => {
    // Any other ERR at login, such as too many clients, is why the link is about to close.
    if (/^(NOPERM|ERR unknown command)/.test(error.message)) return '';
    throw error;
  });
  const [loggedIn, identified, selected] = await Promise.allSettled([
    login,
    info,
    db ? client.select(db) : undefined,
  ]);
  // Redis 5 has no user names. Like redis-py, try the password alone.
  if (
    username &&
    loggedIn.status === 'rejected' &&
    /wrong number of arguments/.test(String(loggedIn.reason))
  ) {
    return greet(client, { ...target, username: undefined });
  }
  const mode = identified.status === 'fulfilled' && /_mode:(\w+)/.exec(identified.value)?.[1];
  if (mode === 'sentinel') throw serverProblem(target, SENTINEL_NODE);
  for (const step of [loggedIn, identified, selected]) if (step.status === 'rejected') throw step.reason;
  return mode ? mode === 'cluster' : undefined;
}
