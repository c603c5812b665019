import type { Layout } from '../model/queue.js';
import { asNumber } from '../redis/reply.js';
import type { Backend, BackendContext } from './backend.js';
import { SCAN_SLICE } from './bounded-reads.js';
import { ReliableBackend } from './reliable/backend.js';
import type { ScanPace } from './reliable/discovery.js';
import { RqBackend } from './rq/backend.js';
import { KEY } from './rq/rules/keys.portable.js';

export interface BackendChoice {
  layout?: Layout | 'all' | undefined;
  /** The caller will survey again and again, so discovery can take its time. */
  live: boolean;
}

export async function openBackends(
  context: BackendContext,
  { layout, live }: BackendChoice,
): Promise<Backend[]> {
  const backends: Backend[] = [];
  if (layout !== 'reliable') backends.push(new RqBackend(context));
  if (layout !== 'rq') {
    const pace = live ? 'slice' : layout ? 'whole' : await paceForOneShot(context);
    backends.push(new ReliableBackend(context, pace));
  }
  return backends;
}

/** Where RQ is at work, a one-shot command scans only if a single slice covers the database. */
async function paceForOneShot({ redis }: BackendContext): Promise<ScanPace> {
  const [rqKeys, size] = await redis.readAll([['EXISTS', KEY.queues, KEY.workers], ['DBSIZE']]);
  return rqKeys === 0 || (asNumber(size) ?? Infinity) <= SCAN_SLICE ? 'whole' : 'never';
}
