import type { Overview } from '../live/overview.js';
import { blockedJobs } from './dependencies.js';
import type { Finding } from './finding.js';
import { overdueJobs, unservedQueues } from './queues.js';
import { brokenKeys, memory } from './redis.js';
import { stillRunning, stuckJobs } from './running-jobs.js';
import { absentWorkers, clocks, idleWorkers, suspension } from './workers.js';

/** The gravest first. Each takes what one poll has read, and reads nothing itself. */
const CHECKS = [
  ...[suspension, stuckJobs, unservedQueues, idleWorkers, memory],
  ...[stillRunning, absentWorkers, clocks, overdueJobs, blockedJobs, brokenKeys],
];

/** What is wrong. A healthy system has nothing. */
export function findingsOf(overview: Overview): Finding[] {
  return CHECKS.flatMap((check) => check(overview)).filter((finding) => finding !== false);
}
