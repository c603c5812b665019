// Tracks requeued jobs until each of them has ended.
import type { RunProgress } from '../../backends/backend.js';
import type { JobRef } from '../../model/job.js';
import { queueKey, type QueueRef } from '../../model/queue.js';
import { groupBy, inGroups } from '../../util/collections.js';
import { formatCount } from '../../util/format.js';
import type { Monitor } from '../monitor.js';
import type { Moved } from './apply.js';

/** One poll checks at most this many jobs. If there are more jobs, the next poll continues where this one stopped. */
const LOOK = 2000;
/** The margin for comparing times, because this process only estimates Redis's clock. */
const CLOCK_SLACK_MS = 100;

/**
 * How many of the requeued jobs have each outcome so far. Each job is counted in exactly one of these fields, except
 * that a canceled job is not counted at all.
 */
export interface Following {
  finished: number;
  /**
   * How many jobs failed again, including jobs that wait for a retry. If a job's retry succeeds, the job is counted in
   * `finished` instead.
   */
  failedAgain: number;
  /** How many jobs expired (their `ttl` ran out) before a worker took them. */
  expired: number;
  waiting: number;
}

export class Follower {
  /** How many jobs were running at the last poll. */
  running = 0;
  /** The last job that went back to Failed. */
  lastFailure: JobRef | undefined;
  readonly #ended = { finished: 0, failed: 0, expired: 0 };
  #open: Moved[];
  /** The ids of the jobs that are being retried after a failed run. */
  readonly #retrying = new Set<string>();
  /** Maps a job's id to its expiry time. The map has only the jobs that were pending at their last check. */
  readonly #expiries = new Map<string, number>();

  constructor(
    private readonly monitor: Monitor,
    refs: Moved[],
    private readonly to: string | undefined,
  ) {
    this.#open = [...refs];
  }

  get counts(): Following {
    const { finished, failed, expired } = this.#ended;
    const retrying = this.#retrying.size;
    return { finished, failedAgain: failed + retrying, expired, waiting: this.#open.length - retrying };
  }

  /** Whether all the jobs have ended, so that none is waiting, running or being retried. */
  get isOver(): boolean {
    return this.#open.length === 0;
  }

  follows(id: string): boolean {
    return this.#open.some((ref) => ref.id === id);
  }

  /** The queues of the jobs that have not ended yet. */
  get queues(): QueueRef[] {
    return [...groupBy(this.#open, (ref) => queueKey(this.#queueOf(ref))).values()].map(([ref]) =>
      this.#queueOf(ref!),
    );
  }

  async look(): Promise<void> {
    const refs = this.#open.slice(0, LOOK);
    const progress = await inGroups(
      refs,
      (ref) => queueKey(this.#queueOf(ref)),
      (_, group) =>
        this.monitor.backend(group[0]!.layout).progressOf(
          group.map(({ id }) => id),
          this.#queueOf(group[0]!).name,
        ),
    );
    this.running = progress.filter((own) => own?.place.state === 'started').length;
    const open = refs.filter((ref, index) => {
      const own = progress[index];
      const fate = this.#fateOf(ref, own);
      if (own?.place.state === 'pending' && own.expiresAt !== undefined)
        this.#expiries.set(ref.id, own.expiresAt);
      else this.#expiries.delete(ref.id);
      if (fate === 'retrying') this.#retrying.add(ref.id);
      else this.#retrying.delete(ref.id);
      if (fate === 'failed') this.lastFailure = own!.place;
      if (fate === 'finished' || fate === 'failed' || fate === 'expired') this.#ended[fate]++;
      return fate === 'waiting' || fate === 'retrying';
    });
    this.#open = this.#open.slice(LOOK).concat(open);
  }

  #queueOf({ layout, queue }: JobRef): QueueRef {
    return { layout, name: this.to ?? queue };
  }

  #fateOf({ id, repeatsLeft }: Moved, progress: RunProgress | undefined): Fate {
    if (!progress) {
      // The job no longer exists. Either its ttl ran out, or it has finished: RQ deletes a job with result_ttl=0 as
      // soon as the job finishes.
      const hasExpired = (this.#expiries.get(id) ?? Infinity) <= this.monitor.now() + CLOCK_SLACK_MS;
      return hasExpired ? 'expired' : 'finished';
    }
    // After a success, a repeating job goes straight back to its queue or schedule. The only sign of the success is
    // that `repeats_left` has decreased.
    if ((progress.repeatsLeft ?? Infinity) < (repeatsLeft ?? -Infinity)) return 'finished';
    const { state } = progress.place;
    if (state === 'finished' || state === 'failed' || state === 'canceled') return state;
    return progress.hasEndedRun && state !== 'deferred' ? 'retrying' : 'waiting';
  }
}

type Fate = 'waiting' | 'retrying' | 'finished' | 'failed' | 'expired' | 'canceled';

export function describeFollowing({ finished, failedAgain, expired, waiting }: Following): string {
  const lost = expired > 0 ? `, ${formatCount(expired)} expired unrun` : '';
  return `${formatCount(finished)} finished, ${formatCount(failedAgain)} failed again${lost}, ${formatCount(waiting)} still waiting`;
}

/** Says in a few words how the requeued jobs have ended so far, for the timeline. */
export function describeOutcome(following: Following): string {
  const { finished, failedAgain, expired, waiting } = following;
  if (finished > 0 && failedAgain + expired + waiting === 0) return `${formatCount(finished)} finished`;
  return describeFollowing(following).replace(', 0 still waiting', '');
}
