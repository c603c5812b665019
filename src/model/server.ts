/** What Redis reports about itself. An ACL or a proxy may hide any of these values. */
export interface ServerInfo {
  replica: boolean | undefined;
  /** When Redis last started. The value can be up to a second too early. */
  startedAt: number | undefined;
  /** Redis's `run_id`, which is new each time that the Redis process starts. */
  id: string | undefined;
  /**
   * The first item is the server's replication id. If the server has replaced a master, the second item is the
   * replication id of the old master.
   */
  replicationIds: string[];
  /** The server's port, executable and config file. These stay the same when the server restarts. */
  setup: string | undefined;
  usedMemory: number | undefined;
  /** Redis's memory limit in bytes, or zero if there is no limit. */
  maxMemory: number | undefined;
  evictedKeys: number | undefined;
  /** Whether Redis's `maxmemory-policy` lets it evict keys when its memory is full. */
  evicts: boolean | undefined;
  /** The other database numbers on this server that contain keys. */
  otherDatabases: { db: number; keys: number }[];
  /**
   * True if times come from Redis's clock. False if Redis denies the TIME command, so that rqtop uses the local clock.
   */
  ownClock: boolean;
  roundTripMs: number;
  /** The part of `roundTripMs` in which rqtop only waited. The rest of that time, rqtop itself was busy. */
  waitedMs: number;
}

/** Returns used memory as a fraction of Redis's memory limit, or undefined if there is no limit. */
export function memoryShare({ usedMemory, maxMemory }: ServerInfo): number | undefined {
  return usedMemory !== undefined && maxMemory ? usedMemory / maxMemory : undefined;
}
