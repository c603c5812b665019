import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import type { Target } from './target.js';
import type { TlsSettings } from './tls.js';

/** This deadline is short enough for rqtop to report a dead server within five seconds of starting. */
export const CONNECT_DEADLINE_MS = 3500;
const SENTINEL_DEADLINE_MS = 1000;

export function driverOptions(
  { addresses, socketPath, tls, sentinel }: Target,
  attempt: number,
): RedisOptions {
  const secure = tls && tlsOptions(tls, sentinel ? undefined : addresses[0]?.host);
  const common: RedisOptions = {
    lazyConnect: true,
    // The next three options stop ioredis from sending HELLO, INFO and CLIENT when it connects. Redis 5 has no HELLO
    // command, and an ACL may deny INFO and CLIENT.
    protocol: 2,
    enableReadyCheck: false,
    disableClientInfo: true,
    // These options turn off the driver's retries and its offline queue. The driver must never delay or repeat a write
    // without the user's knowledge.
    retryStrategy: null,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    connectTimeout: CONNECT_DEADLINE_MS,
    disconnectTimeout: 0,
    tls: secure,
  };
  if (!sentinel) return { ...common, ...(socketPath ? { path: socketPath } : addresses[0]) };
  return {
    ...common,
    sentinels: addresses.map((_, index) => ({ ...addresses[(index + attempt) % addresses.length] })),
    name: sentinel.master,
    sentinelUsername: sentinel.username,
    sentinelPassword: sentinel.password,
    sentinelTLS: secure,
    enableTLSForSentinelMode: Boolean(tls),
    sentinelRetryStrategy: () => null,
    connectTimeout: SENTINEL_DEADLINE_MS,
    sentinelCommandTimeout: SENTINEL_DEADLINE_MS,
    // This option closes the connection as soon as the sentinels announce a new master.
    failoverDetector: true,
  };
}

function tlsOptions(
  { verify, checkHostname, ...files }: TlsSettings,
  host: string | undefined,
): ConnectionOptions {
  return {
    ...files,
    rejectUnauthorized: verify,
    // Hosted Redis services route connections by TLS server name (SNI), which Node does not send by default.
    ...(host && !isIP(host) ? { servername: host } : {}),
    ...(checkHostname ? {} : { checkServerIdentity: () => undefined }),
  };
}
