// Notices the events for the timeline, by comparing each poll with the one before.
import { isWorking, type Worker } from '../../../model/worker.js';
import { plural } from '../../../util/format.js';
import { maskSecrets } from '../../../util/secrets/mask.js';
import { describeShared } from '../../changes/trait-wording.js';
import { type Finding, findingKey } from '../../findings/finding.js';
import { BACKFILL_MS, type ProblemLine, UNREACHABLE, type WorkerLine } from '../files/format.js';
import { queuesOf } from '../snapshot.js';

/** A finding or an outage, as one poll saw it. `since` is undefined if only the recorder knows when it began. */
type Sighting = Omit<ProblemLine, 'type' | 'time' | 'since'> & { since?: number | undefined };

export function sightingOf(finding: Finding): Sighting {
  const { code, brief, change } = finding;
  // The brief of a change contains the change's age. A timeline has no use for that, because it gives the times.
  const jobs = change && `${change.estimated ? '~' : ''}${plural(change.count, 'job')}`;
  return {
    key: findingKey(finding),
    code,
    since: change && Math.round(change.since),
    until: change?.until === undefined ? null : Math.round(change.until),
    message: maskSecrets(change ? `${change.title}, ${jobs}${describeShared(change.shared)}` : brief),
    count: change?.count ?? 0,
    queues: queuesOf(finding),
  };
}

export function outageOf(message: string): Sighting {
  return { key: UNREACHABLE, code: UNREACHABLE, until: null, message, count: 0, queues: [] };
}

export class Problems {
  #open = new Map<string, ProblemLine>();

  /**
   * Returns a line for each problem that has begun, changed or ended since the last call. With `repeats`, every
   * problem that goes on gets a line too, so that a reader need not look at older lines.
   */
  update(sightings: Sighting[], time: number, repeats: boolean): ProblemLine[] {
    const [before, lines] = [this.#open, [] as ProblemLine[]];
    this.#open = new Map();
    for (const sighting of sightings) {
      const last = before.get(sighting.key);
      const line: ProblemLine = {
        type: 'problem',
        ...sighting,
        time,
        since: sighting.since ?? last?.since ?? time,
      };
      this.#open.set(line.key, line);
      const hasChanged = line.message !== last?.message || line.until !== last.until;
      if (hasChanged || (repeats && line.until === null)) lines.push(line);
    }
    for (const [key, last] of before)
      if (!this.#open.has(key) && last.until === null) lines.push({ ...last, time, until: time });
    return lines;
  }
}

export class WorkerChanges {
  #working: Map<string, Worker> | undefined;
  #last: Worker[] = [];

  /** Returns a line for each worker that has started or gone since the last call. */
  update(workers: Worker[], time: number): WorkerLine[] {
    const [before, last] = [this.#working, this.#last];
    this.#last = workers;
    // In a large fleet, nearly every poll has the same workers as the one before.
    if (
      before &&
      last.length === workers.length &&
      workers.every((worker, index) => isAlike(worker, last[index]!))
    )
      return [];
    const working = (this.#working = new Map(
      workers.filter(isWorking).map((worker) => [worker.name, worker]),
    ));
    const lineOf = (
      { name, bornAt, queues }: Worker,
      change: WorkerLine['change'],
      at: number,
    ): WorkerLine => ({
      ...{ type: 'worker', time: Math.round(Math.min(time, at)), change, name, queues },
      bornAt: bornAt === undefined ? null : Math.round(bornAt),
    });
    // A worker whose record has expired has no known start time, but it is still the same worker.
    const isIn = (others: Map<string, Worker> | undefined, { name, bornAt }: Worker): boolean => {
      const other = others?.get(name);
      return other !== undefined && (other.bornAt ?? bornAt) === (bornAt ?? other.bornAt);
    };
    const gone = [...(before?.values() ?? [])].filter((worker) => !isIn(working, worker));
    const started = [...working.values()].filter(
      (worker) => !isIn(before, worker) && (worker.bornAt ?? 0) > time - BACKFILL_MS,
    );
    return [
      // A worker that exits normally removes itself from RQ's set of workers. A killed worker stays in that set.
      ...gone.map((worker) => {
        const next = workers.find(({ name }) => name === worker.name);
        return next && !isWorking(next)
          ? lineOf(worker, 'died', time)
          : lineOf(worker, 'stopped', next?.bornAt ?? time);
      }),
      ...started.map((worker) => lineOf(worker, 'started', worker.bornAt!)),
    ];
  }
}

function isAlike(a: Worker, b: Worker): boolean {
  return a.name === b.name && a.bornAt === b.bornAt && a.health === b.health;
}
