import { commonestFirst, sumKnown, totalsBy } from '../util/collections.js';
import { formatBytes, formatCount } from '../util/format.js';

/** A label for each kind of `Leftover`. rqtop prints the label after a count: "12 result streams of deleted jobs". */
const KINDS = {
  results: 'result streams of deleted jobs',
  dependents: 'sets of dependents of deleted jobs',
  dependencies: 'sets of dependencies of deleted jobs',
  executions: 'execution records of deleted jobs',
  heartbeat: 'job keys that hold only a heartbeat',
  worker: 'keys of workers that are gone',
  'group entry': 'ids of deleted jobs in groups',
  'registry entry': 'ids of deleted jobs in registries',
  'popped entry': 'ids of deleted jobs in intermediate lists',
} as const;

/** A key, or an entry in a key, that RQ has left in Redis although its job or worker no longer exists. */
export interface Leftover {
  kind: keyof typeof KINDS;
  key: string;
  /** The id of the job, or the name of the worker, that the leftover belonged to. */
  owner: string;
  /**
   * The size of the key, or undefined if Redis denies the MEMORY USAGE command. For an entry in a key, the size is the
   * length of the job id.
   */
  bytes: number | undefined;
}

export function isEntry({ kind }: Pick<Leftover, 'kind'>): boolean {
  return kind.endsWith(' entry');
}

export function nameOfLeftover(leftover: Leftover): string {
  return isEntry(leftover) ? `${leftover.owner} in ${leftover.key}` : leftover.key;
}

/** Returns the total size of these unused keys and entries, such as " (5.9 MB)", or "" if the size is unknown. */
export function sizeOfLeftovers(leftovers: Leftover[]): string {
  const bytes = sumKnown(leftovers.map((leftover) => leftover.bytes));
  return bytes === undefined ? '' : ` (${formatBytes(bytes)})`;
}

export function describeLeftovers(leftovers: Leftover[]): string {
  const counts = totalsBy(leftovers, ({ kind }) => kind);
  return commonestFirst(counts)
    .map((kind) => `${KINDS[kind as Leftover['kind']]}: ${formatCount(counts.get(kind))}`)
    .join(', ');
}
