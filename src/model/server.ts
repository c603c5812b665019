/** What Redis says of itself. Any of it may be hidden by an ACL or a proxy. */
export interface ServerInfo {
  replica: boolean | undefined;
  /** When it last started, up to a second early. */
  startedAt: number | undefined;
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
