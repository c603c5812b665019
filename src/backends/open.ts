import type { Layout } from '../model/queue.js';
import type { Connection } from '../redis/connection.js';
import { serverProblem } from '../redis/errors.js';
import { asNumber } from '../redis/reply.js';
import { Server } from '../redis/server.js';
import type { Backend, BackendContext } from './backend.js';
import { SCAN_SLICE } from './bounded-reads.js';
import { ReliableBackend } from './reliable/backend.js';
import type { ScanPace } from './reliable/discovery.js';
import { RqBackend } from './rq/backend.js';
import { keysUnder } from './rq/rules/keys.portable.js';

export interface BackendChoice {
  layout?: Layout | 'all' | undefined;
  /**
   * True if the caller polls repeatedly, as the console does. The scan for queues can then be spread over many polls.
   */
  live: boolean;
}

export async function openBackends(
  context: BackendContext,
  { layout, live }: BackendChoice,
): Promise<Backend[]> {
  const backends: Backend[] = [];
  await context.redis.connect();
  if (context.redis.inCluster) {
    if (layout === 'reliable')
      throw serverProblem(
        context.redis.target,
        'is a Redis Cluster. The reliable (non-RQ) queue that --layout asks for does not work on a cluster, because its keys would be on different nodes.\nLeave out --layout.',
      );
    return [new RqBackend(context)];
  }
  if (layout !== 'reliable') backends.push(new RqBackend(context));
  if (layout !== 'rq') {
    const pace = live ? 'slice' : layout ? 'whole' : await paceForOneShot(context);
    backends.push(new ReliableBackend(context, pace));
  }
  return backends;
}

/**
 * Decides whether to scan the database for reliable queues. This function is for commands that run once and do not
 * poll. If the database has no RQ queues or workers, rqtop always scans it. Otherwise rqtop scans it only if one SCAN
 * call is enough.
 */
async function paceForOneShot({ redis, keys }: BackendContext): Promise<ScanPace> {
  const [rqKeys, size] = await redis.readAll([['EXISTS', keys.queues, keys.workers], ['DBSIZE']]);
  return rqKeys === 0 || (asNumber(size) ?? Infinity) <= SCAN_SLICE ? 'whole' : 'never';
}

/** Creates the context that the backends share. Creating the context sends nothing to Redis. */
export function contextFor(redis: Connection, visibilityTimeoutMs: number | undefined): BackendContext {
  const { prefix, jobPrefix } = redis.target;
  return {
    redis,
    keys: keysUnder(prefix, jobPrefix),
    server: new Server(redis),
    only: [],
    settings: { visibilityTimeoutMs },
  };
}
