/** What Redis says of itself. Any of it may be hidden by an ACL or a proxy. */
export interface ServerInfo {
  replica: boolean | undefined;
  /** When it last started, up to a second early. */
  startedAt: number | undefined;
  /** Its `run_id`, which is new each time that the Redis process starts. */
  id: string | undefined;
  /** The id of its replication stream, and then that of the master that it has replaced, if any. */
  replicationIds: string[];
  /** Its own port, program and config file. These stay the same when it restarts. */
  setup: string | undefined;
  usedMemory: number | undefined;
  /** Zero when there is no limit. */
  maxMemory: number | undefined;
  evictedKeys: number | undefined;
  /** Its policy drops keys when memory is full. */
  evicts: boolean | undefined;
  /** Other database numbers that hold keys. */
  otherDatabases: { db: number; keys: number }[];
  /** False when TIME is denied, and ages use this host's clock. */
  ownClock: boolean;
  roundTripMs: number;
}

/** Used memory as a share of the limit, where there is one. */
export function memoryShare({ usedMemory, maxMemory }: ServerInfo): number | undefined {
  return usedMemory !== undefined && maxMemory ? usedMemory / maxMemory : undefined;
}
