// Finds and reports "leftovers": data that RQ has left in Redis for jobs or workers that no longer exist.
import { describeLeftovers, type Leftover, sizeOfLeftovers } from '../../model/leftover.js';
import { SECOND_LOOK_MS } from '../../model/stuck.js';
import { plural } from '../../util/format.js';
import { pause } from '../../util/time.js';
import type { Monitor } from '../monitor.js';
import type { Checked } from './finding.js';

/**
 * RQ can leave data in Redis after a job or worker is gone. Other findings already report these kinds of such data, and
 * also list the ids of the jobs or workers.
 */
const REPORTED_ELSEWHERE: Leftover['kind'][] = ['heartbeat', 'registry entry', 'popped entry'];

interface Scan {
  leftovers: Leftover[];
  /**
   * Set if the application stores its jobs under another Redis key prefix. Every job then looks deleted to rqtop, so
   * `leftovers` is left empty.
   */
  foreignKey?: string | undefined;
}

export async function scanForLeftovers(monitor: Monitor): Promise<Scan> {
  const backend = monitor.backends.find(({ layout }) => layout === 'rq');
  const running = new Set(monitor.latest!.allWorkers.flatMap(({ jobIds }) => jobIds));
  const suspects = ((await backend?.ownerless?.()) ?? []).filter(({ owner }) => !running.has(owner));
  if (!backend?.ownerless || suspects.length === 0) return { leftovers: [] };
  // The Redis keys of one job are not all written or expired at the same moment. So rqtop checks twice, with a pause in
  // between, before it reports that the data belongs to no job or worker.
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
