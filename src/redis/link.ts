import { Redis } from 'ioredis';
import { CONNECT_DEADLINE_MS, driverOptions } from './driver-options.js';
import { explain, isSentinelRefusal, SENTINEL_NODE, serverProblem } from './errors.js';
import type { Target } from './target.js';

/** If a command is waiting for its reply and the server sends nothing for this long, the server counts as down. */
const SILENCE_LIMIT_MS = 4000;
const SILENCE_CHECK_MS = 250;

/**
 * One socket to Redis, logged in and with its database selected. A link never reconnects. If the socket is lost, the
 * caller opens a new link.
 */
export interface Link {
  client: Redis;
  /** The error that broke the connection. It is kept because ioredis often reports only "Connection is closed". */
  cause: Error | undefined;
  /** Whether the server is a cluster node. Undefined if INFO is not available. */
  inCluster?: boolean | undefined;
}

/**
 * Opens a socket and logs in. `attempt` is the number of earlier connection attempts. Each new attempt starts with the
 * next sentinel in the list. Otherwise, a first sentinel that never answers would make every attempt time out.
 */
export async function openLink(target: Target, attempt: number): Promise<Link> {
  const link: Link = { client: new Redis(driverOptions(target, attempt)), cause: undefined };
  link.client.on('error', (error: Error) => (link.cause ??= error));
  // The driver reports only the last sentinel's error. If any sentinel refused the request, for example because of a
  // wrong password, keep that error. It tells the user more than "this sentinel is down".
  link.client.on('sentinelError', (error: Error) => {
    if (isSentinelRefusal(error)) link.cause ??= error;
  });
  // `disconnect` also closes the driver's subscriptions to the sentinels.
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
 * Closes the socket when the server stops answering.
 *
 * The `socketTimeout` option of ioredis is not used, because it also counts the time while rqtop is suspended with
 * Ctrl-Z. When rqtop resumes, that timeout fires before rqtop reads a reply that has already arrived. A successful
 * write would then be reported as "outcome unknown". This function counts timer ticks instead, and a suspended process
 * has no ticks.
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

/**
 * Logs in, selects the database, and resolves to whether the server is a cluster node. rqtop does these steps itself,
 * because after a failed SELECT ioredis only emits an error and then continues in database 0.
 */
async function greet(client: Redis, target: Target): Promise<boolean | undefined> {
  const { username, password, db } = target;
  const login = username
    ? client.auth(username, password ?? '')
    : password
      ? client.auth(password)
      : undefined;
  const info = client.info('server').catch((error: Error) => {
    // rqtop can work without INFO. Any other error, such as "too many clients", means that the login has failed.
    if (/^(NOPERM|ERR unknown command)/.test(error.message)) return '';
    throw error;
  });
  const [loggedIn, identified, selected] = await Promise.allSettled([
    login,
    info,
    db ? client.select(db) : undefined,
  ]);
  // Redis 5 has no user names, so try again with only the password, as redis-py does.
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
