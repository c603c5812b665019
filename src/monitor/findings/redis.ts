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
  // Redis counts evicted keys since it started. An old count is reported only if Redis can still evict more keys.
  const isEvicting = evictedKeys > 0 && maxMemory > 0 && evicts;
  return [
    share >= NEAR_MAXMEMORY && {
      code: 'near-maxmemory',
      severity: 'error',
      brief: `Redis is at ${formatShare(share)} of maxmemory`,
      detail: ` (${formatBytes(maxMemory)})`,
      fix: `${PRESS.top} then ${PRESS.memory}, or \`rqtop top --memory\`, shows what takes it. Raise maxmemory, or delete jobs that you do not need.`,
    },
    isEvicting && {
      code: 'evicting-keys',
      severity: 'error',
      brief: `Redis has evicted ${plural(evictedKeys, 'key')}`,
      detail: ', and any of them may have been a job',
      fix: 'Set maxmemory-policy to noeviction. `rqtop doctor --deep` finds ids that lost their job.',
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
      fix: 'Another program may share this database. See what each holds with `redis-cli TYPE`, then rename it.',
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
      detail: `, and there is nothing under the prefix ${prefix}`,
      fix: givePrefix(overview),
    },
  ];
}
