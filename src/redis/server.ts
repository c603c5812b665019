import { performance } from 'node:perf_hooks';
import type { ServerInfo } from '../model/server.js';
import type { Connection } from './connection.js';
import { asList, asNumber, asText, paired, type Reply } from './reply.js';

/** Tracks Redis's clock and the server details that INFO reports. */
export class Server {
  /** Undefined until the first `refresh`. */
  info: ServerInfo | undefined;
  /** Whether Redis has restarted since the first `refresh`. */
  hasRestarted = false;
  /** Redis's time minus this process's monotonic time. */
  #offset = performance.timeOrigin;

  #refreshedOnLink = 0;

  constructor(private readonly redis: Connection) {}

  /**
   * Estimates Redis's current time in milliseconds, from the last TIME reply plus the time that has passed since that
   * reply.
   */
  now(): number {
    return this.#offset + performance.now();
  }

  /**
   * Returns the server's `run_id`. The id is read again after a reconnect, because the same address (an SSH tunnel, for
   * example) may now lead to a different server.
   */
  async currentId(): Promise<string | undefined> {
    await this.redis.connect();
    if (this.#refreshedOnLink !== this.redis.linksOpened) await this.refresh();
    return this.info?.id;
  }

  async refresh(): Promise<ServerInfo> {
    const [asked, usage] = [performance.now(), performance.eventLoopUtilization()];
    const [time, info, hello] = await this.redis.readAll([['TIME'], ['INFO'], ['HELLO', 2]]);
    const answered = performance.now();
    this.#refreshedOnLink = this.redis.linksOpened;

    const [seconds, micros] = asList(time).map(asNumber);
    const ownClock = seconds !== undefined && micros !== undefined;
    this.#offset = (ownClock ? seconds * 1000 + micros / 1000 : Date.now()) - answered;
    const about = parseInfo(info, hello, this.redis.target.db, this.now());
    // On older servers the computed start time can vary by a second, so only a larger change counts as a restart.
    this.hasRestarted ||= (about.startedAt ?? 0) > (this.info?.startedAt ?? Infinity) + 1000;
    const waitedMs = performance.eventLoopUtilization(usage).idle;
    this.info = { ...about, ownClock, roundTripMs: answered - asked, waitedMs };
    // The sentinels have made this server a replica. Drop the connection, so that the next command asks the sentinels
    // for the new master.
    if (this.info.replica && this.redis.target.sentinel) this.redis.drop();
    return this.info;
  }
}

function parseInfo(
  info: Reply | undefined,
  hello: Reply | undefined,
  db: number,
  now: number,
): Omit<ServerInfo, 'ownClock' | 'roundTripMs' | 'waitedMs'> {
  const text = asText(info) ?? '';
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(text)?.[1];
  const figure = (name: string): number | undefined => (field(name) ? Number(field(name)) : undefined);
  // HELLO reports the server's role even when INFO is denied.
  const role = field('role') ?? asText(paired(hello).get('role'));
  const policy = field('maxmemory_policy');
  const uptime = figure('uptime_in_seconds');
  // `writtenAt` is the time, in whole seconds, at which Redis ran INFO. Before Redis 6.2, INFO does not report that
  // time. A new second may have begun since INFO ran, so on those servers use one second before `now`.
  const writtenAt = Math.floor((figure('server_time_usec') ?? (now - 1000) * 1000) / 1e6);
  return {
    replica: role === undefined ? undefined : role !== 'master',
    startedAt: uptime === undefined ? undefined : (writtenAt - uptime) * 1000,
    id: field('run_id'),
    replicationIds: ['master_replid', 'master_replid2'].flatMap((name) => field(name) ?? []),
    setup: field('tcp_port') && ['tcp_port', 'executable', 'config_file'].map(field).join(' '),
    usedMemory: figure('used_memory'),
    maxMemory: figure('maxmemory'),
    evictedKeys: figure('evicted_keys'),
    evicts: policy === undefined ? undefined : policy !== 'noeviction',
    otherDatabases: [...text.matchAll(/^db(\d+):keys=(\d+)/gm)]
      .map(([, number, keys]) => ({ db: Number(number), keys: Number(keys) }))
      .filter((other) => other.db !== db),
  };
}
