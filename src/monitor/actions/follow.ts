// Follows requeued jobs until each has ended.
import type { JobRef } from '../../model/job.js';
import { queueKey, type QueueRef } from '../../model/queue.js';
import { groupBy, inGroups } from '../../util/collections.js';
import { formatCount } from '../../util/format.js';
import type { Monitor } from '../monitor.js';

/** Jobs that one look checks. With more, each look goes on where the last one stopped. */
const LOOK = 2000;
/** A job whose next try is further off than this has failed, for whoever is watching. */
const RETRY_PATIENCE_MS = 30_000;
/** This process only estimates Redis's clock. */
const CLOCK_SLACK_MS = 100;

export interface Following {
  finished: number;
  failedAgain: number;
  /** Their `ttl` ran out before a worker took them. */
  expired: number;
  waiting: number;
}

export class Follower {
  finished = 0;
  failedAgain = 0;
  expired = 0;
  /** How many the last look found at work, or about to be retried. */
  moving = 0;
  lastFailure: JobRef | undefined;
  #waiting: JobRef[];
  readonly #scheduledSince = new Map<string, number>();
  /** Of the jobs that were last seen pending. */
  readonly #expiries = new Map<string, number>();

  constructor(
    private readonly monitor: Monitor,
    refs: JobRef[],
    private readonly to: string | undefined,
  ) {
    this.#waiting = [...refs];
  }

  get counts(): Following {
    const { finished, failedAgain, expired } = this;
    return { finished, failedAgain, expired, waiting: this.#waiting.length };
  }

  follows(id: string): boolean {
    return this.#waiting.some((ref) => ref.id === id);
  }

  /** The queues in which its jobs wait. */
  get queues(): QueueRef[] {
    return [...groupBy(this.#waiting, (ref) => queueKey(this.#queueOf(ref))).values()].map(([ref]) =>
      this.#queueOf(ref!),
    );
  }

  async look(): Promise<void> {
    const refs = this.#waiting.slice(0, LOOK);
    const sightings = await inGroups(
      refs,
      (ref) => queueKey(this.#queueOf(ref)),
      async (_, group) => {
        const [backend, ids] = [this.monitor.backend(group[0]!.layout), group.map(({ id }) => id)];
        const [expiries, places] = await Promise.all([
          backend.expiryTimes?.(ids),
          backend.claimedPlaces(ids, [this.#queueOf(group[0]!).name]),
        ]);
        return places.map((place, index) => ({ place, expiry: expiries?.[index] }));
      },
    );
    this.moving = 0;
    const waiting = refs.filter(({ id }, index) => {
      const { place, expiry } = sightings[index]!;
      const hasExpired =
        !place && (this.#expiries.get(id) ?? Infinity) <= this.monitor.now() + CLOCK_SLACK_MS;
      if (place?.state === 'pending' && expiry !== undefined) this.#expiries.set(id, expiry);
      else this.#expiries.delete(id);
      if (hasExpired) this.expired++;
      return !hasExpired && this.#stillWaits(place);
    });
    this.#waiting = this.#waiting.slice(LOOK).concat(waiting);
  }

  #queueOf({ layout, queue }: JobRef): QueueRef {
    return { layout, name: this.to ?? queue };
  }

  /** A job with result_ttl=0 goes as it finishes. One that was canceled meanwhile is no longer followed. */
  #stillWaits(place: JobRef | undefined): boolean {
    const state = place?.state ?? 'finished';
    if (state === 'finished') this.finished++;
    if (!place || state === 'finished' || state === 'canceled') return false;
    if (state !== 'scheduled') this.#scheduledSince.delete(place.id);
    else if (!this.#scheduledSince.has(place.id)) this.#scheduledSince.set(place.id, performance.now());
    if (
      state === 'failed' ||
      performance.now() - (this.#scheduledSince.get(place.id) ?? Infinity) > RETRY_PATIENCE_MS
    ) {
      this.failedAgain++;
      this.lastFailure = place;
      return false;
    }
    if (state === 'started' || state === 'scheduled') this.moving++;
    return true;
  }
}

export function describeFollowing({ finished, failedAgain, expired, waiting }: Following): string {
  const lost = expired > 0 ? `, ${formatCount(expired)} expired unrun` : '';
  return `${formatCount(finished)} finished, ${formatCount(failedAgain)} failed again${lost}, ${formatCount(waiting)} still waiting`;
}
