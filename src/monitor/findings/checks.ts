import type { Overview } from '../live/overview.js';
import { blockedJobs, cycles } from './dependencies.js';
import type { Finding } from './finding.js';
import { heldJobs, overdueJobs, unservedQueues } from './queues.js';
import { brokenKeys, memory, otherPrefix } from './redis.js';
import { stillRunning, stuckJobs } from './running-jobs.js';
import { absentWorkers, clocks, deadCron, idleWorkers, suspension } from './workers.js';

/** The gravest first. Each takes what one poll has read, and reads nothing itself. */
const CHECKS = [
  ...[otherPrefix, suspension, stuckJobs, unservedQueues, idleWorkers, deadCron, cycles, memory],
  ...[stillRunning, absentWorkers, clocks, overdueJobs, blockedJobs, heldJobs, brokenKeys],
];

/** What is wrong. A healthy system has nothing. */
export function findingsOf(overview: Overview): Finding[] {
  return CHECKS.flatMap((check) => check(overview)).filter((finding) => finding !== false);
}
