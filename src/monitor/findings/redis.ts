// Findings about Redis itself.
import { memoryShare } from '../../model/server.js';
import { formatBytes, formatList, formatShare, plural } from '../../util/format.js';
import { PRESS } from '../console-keys.js';
import { givePrefix } from '../live/empty-messages.js';
import type { Overview } from '../live/overview.js';
import type { Checked } from './finding.js';

const NEAR_MAXMEMORY = 0.9;

export function memory({ server }: Overview): Checked {
  const { evictedKeys = 0, maxMemory = 0, evicts = false } = server;
  const share = memoryShare(server) ?? 0;
  // Redis counts all the keys that it has evicted since it started. The evictions may be long past, so rqtop reports
  // the count only if the current Redis settings still allow eviction.
  const isEvicting = evictedKeys > 0 && maxMemory > 0 && evicts;
  return [
    share >= NEAR_MAXMEMORY && {
      code: 'near-maxmemory',
      severity: 'error',
      brief: `Redis is at ${formatShare(share)} of maxmemory`,
      detail: ` (${formatBytes(maxMemory)})`,
      fix: `To see which jobs use the memory, press ${PRESS.top} then ${PRESS.memory}, or run \`rqtop top --memory\`. To see what deleted jobs have left behind, run \`rqtop delete --leftovers --dry-run\`. Then raise maxmemory, or delete jobs that you do not need.`,
    },
    isEvicting && {
      code: 'evicting-keys',
      severity: 'error',
      brief: `Redis has evicted ${plural(evictedKeys, 'key')}`,
      detail: ' to free memory, so jobs may have been lost',
      fix: 'Set maxmemory-policy to noeviction in Redis. Then run `rqtop doctor --deep` to find job ids whose data was evicted.',
    },
  ];
}

export function brokenKeys({ queues }: Overview): Checked {
  const keys = queues.flatMap((queue) => queue.brokenKeys);
  return [
    keys.length > 0 && {
      code: 'wrong-type',
      severity: 'warning',
      brief: `${plural(keys.length, 'key')} of the wrong type`,
      detail: `: ${formatList(keys)}`,
      fix: 'Another program may be using the same key names in this database. Check each key with `redis-cli TYPE KEY`, then rename the key.',
    },
  ];
}

export function otherPrefix(overview: Overview): Checked {
  const { prefix, otherPrefixes } = overview;
  return [
    otherPrefixes.length > 0 && {
      code: 'other-prefix',
      severity: 'error',
      brief: `RQ's queues are under ${formatList(otherPrefixes, 6)}`,
      detail: `, but rqtop is reading the key prefix ${prefix}, which has no queues`,
      fix: givePrefix(overview),
    },
  ];
}
