// Finds and reports what RQ has left behind with no owner.
import { describeLeftovers, type Leftover, sizeOfLeftovers } from '../../model/leftover.js';
import { SECOND_LOOK_MS } from '../../model/stuck.js';
import { plural } from '../../util/format.js';
import { pause } from '../../util/time.js';
import type { Monitor } from '../monitor.js';
import type { Checked } from './finding.js';

/** These kinds are reported by other findings, which also name their ids. */
const REPORTED_ELSEWHERE: Leftover['kind'][] = ['heartbeat', 'registry entry', 'popped entry'];

interface Scan {
  leftovers: Leftover[];
  /** Set if the application keeps its jobs under another prefix. Every job then looks deleted, so nothing is listed. */
  foreignKey?: string | undefined;
}

export async function scanForLeftovers(monitor: Monitor): Promise<Scan> {
  const backend = monitor.backends.find(({ layout }) => layout === 'rq');
  const running = new Set(monitor.latest!.allWorkers.flatMap(({ jobIds }) => jobIds));
  const suspects = ((await backend?.ownerless?.()) ?? []).filter(({ owner }) => !running.has(owner));
  if (!backend?.ownerless || suspects.length === 0) return { leftovers: [] };
  // The keys of one job are not all written or expired in the same moment, so each suspect is checked twice.
  const [foreignKey] = await Promise.all([
    backend.foreignKeyOf?.(suspects.map(({ owner }) => owner)),
    pause(SECOND_LOOK_MS),
  ]);
  return foreignKey ? { leftovers: [], foreignKey } : { leftovers: await backend.ownerless(suspects) };
}

export async function leftoverFindings(monitor: Monitor): Promise<Checked> {
  const { leftovers } = await scanForLeftovers(monitor);
  return [
    leftovers.some(({ kind }) => !REPORTED_ELSEWHERE.includes(kind)) && {
      code: 'leftovers',
      severity: 'warning',
      brief: `${plural(leftovers.length, 'leftover')} of jobs or workers that no longer exist${sizeOfLeftovers(leftovers)}`,
      detail: `. These are ${describeLeftovers(leftovers)}`,
      fix: 'To preview and remove them, run `rqtop delete --leftovers`.',
    },
  ];
}
