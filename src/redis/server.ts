import type { ServerInfo } from '../model/server.js';
import type { Connection } from './connection.js';
import { asList, asNumber, asText, paired, type Reply } from './reply.js';

/** Redis's clock and what it says of itself. */
export class Server {
  /** Undefined until the first `refresh`. */
  info: ServerInfo | undefined;
  /** It has started again since the first `refresh`. */
  hasRestarted = false;
  /** Redis's time minus this process's monotonic time. */
  #offset = performance.timeOrigin;

  #refreshedOnLink = 0;

  constructor(private readonly redis: Connection) {}

  /** Redis's time in milliseconds, carried forward from its last answer. */
  now(): number {
    return this.#offset + performance.now();
  }

  /** Its `run_id`, read again if the connection has been opened anew: a tunnel may now lead to another server. */
  async currentId(): Promise<string | undefined> {
    await this.redis.connect();
    if (this.#refreshedOnLink !== this.redis.linksOpened) await this.refresh();
    return this.info?.id;
  }

  async refresh(): Promise<ServerInfo> {
    const asked = performance.now();
    const [time, info, hello] = await this.redis.readAll([['TIME'], ['INFO'], ['HELLO', 2]]);
    const answered = performance.now();
    this.#refreshedOnLink = this.redis.linksOpened;

    const [seconds, micros] = asList(time).map(asNumber);
    const ownClock = seconds !== undefined && micros !== undefined;
    this.#offset = (ownClock ? seconds * 1000 + micros / 1000 : Date.now()) - answered;
    const about = parseInfo(info, hello, this.redis.target.db, this.now());
    // Where the start is known less exactly, it wavers by a second.
    this.hasRestarted ||= (about.startedAt ?? 0) > (this.info?.startedAt ?? Infinity) + 1000;
    this.info = { ...about, ownClock, roundTripMs: answered - asked };
    // The sentinels have demoted this server: ask them again.
    if (this.info.replica && this.redis.target.sentinel) this.redis.drop();
    return this.info;
  }
}

function parseInfo(
  info: Reply | undefined,
  hello: Reply | undefined,
  db: number,
  now: number,
): Omit<ServerInfo, 'ownClock' | 'roundTripMs'> {
  const text = asText(info) ?? '';
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(text)?.[1];
  const figure = (name: string): number | undefined => (field(name) ? Number(field(name)) : undefined);
  // HELLO names the role even where INFO is denied.
  const role = field('role') ?? asText(paired(hello).get('role'));
  const policy = field('maxmemory_policy');
  const uptime = figure('uptime_in_seconds');
  // Before 6.2, INFO does not say when it was written, and a second may have turned since.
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
