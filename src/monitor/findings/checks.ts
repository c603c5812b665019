import type { Overview } from '../live/overview.js';
import { blockedJobs, cycles } from './dependencies.js';
import type { Finding } from './finding.js';
import { heldJobs, overdueJobs, unservedQueues } from './queues.js';
import { brokenKeys, memory, otherPrefix } from './redis.js';
import { stillRunning, stuckJobs } from './running-jobs.js';
import { absentWorkers, clocks, deadCron, idleWorkers, suspension } from './workers.js';

/**
 * All the checks. The checks for the most serious problems come first. A check uses only the data of one poll, and
 * never reads Redis itself.
 */
const CHECKS = [
  ...[otherPrefix, suspension, stuckJobs, unservedQueues, idleWorkers, deadCron, cycles, memory],
  ...[stillRunning, absentWorkers, clocks, overdueJobs, blockedJobs, heldJobs, brokenKeys],
];

/** Returns the problems that the checks find. For a healthy system the list is empty. */
export function findingsOf(overview: Overview): Finding[] {
  return CHECKS.flatMap((check) => check(overview)).filter((finding) => finding !== false);
}
