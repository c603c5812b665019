// Turns Redis's log into the history of each job.
//
// An entry is one permission to run a job. The application makes the first. It stays the same entry while it is moved,
// held, canceled, deleted or put back, until a worker pops it. A retry, a requeue or a reclaim then makes a new entry,
// whose parent is the popped one. So two runs of one enqueue always have a path of entries between them, and each
// entry on that path says who made it.
import { Places } from './places.js';

const WAITING = ['queue', 'held', 'scheduled', 'deferred', 'ready'];
const HASH = /^rq:job:(j\d+)$/;

const isWaiting = ({ kind }) => WAITING.includes(kind);

function newJob(id) {
  return {
    id,
    /** Each step in words, for the report of a failure. */
    story: [],
    slots: new Set(),
    entries: [],
    /** Each time that rqtop canceled or deleted it. `withdrawn` is the latest, unless it has been taken back. */
    withdrawals: [],
    withdrawn: undefined,
    /** Each time that it was found in no list, with who had taken it out of the last one. */
    drops: [],
    /** The rules that a single write of rqtop has broken. */
    breaches: [],
  };
}

/** Returns the jobs by id. */
export function historiesOf(transactions) {
  const [places, jobs, runs, readings] = [new Places(), new Map(), new Map(), new Map()];
  const jobOf = (id) => jobs.get(id) ?? jobs.set(id, newJob(id)).get(id);
  let step = 0;

  for (const { tag, commands } of transactions) {
    step++;
    if (tag.reads) {
      const taken = [`rq:wip:${tag.reads}`, `rq:queue:${tag.reads}:intermediate`].flatMap((key) =>
        places.slotsIn(key),
      );
      readings.set(tag.reading, new Map(taken.map(({ id, entry }) => [id, entry])));
    }
    if (tag.run && !runs.has(tag.run)) runs.set(tag.run, claimPop(jobOf(tag.job), tag));
    for (const [id, change] of changesIn(places, commands)) {
      const own = tag.job === id ? runs.get(tag.run) : undefined;
      // A reading with no entry for this job was made just before the job's lease appeared.
      follow(jobOf(id), {
        ...change,
        step,
        by: tag.by,
        own,
        ends: own && tag.step,
        read: readings.get(tag.reading)?.get(id),
      });
    }
  }
  for (const job of jobs.values()) if (job.droppedBy) job.drops.push(job.droppedBy);
  return jobs;
}

/** What one transaction has done to each job. */
function changesIn(places, commands) {
  const changes = new Map();
  const changeOf = (id) => changes.get(id) ?? changes.set(id, { added: [], removed: [] }).get(id);
  for (const command of commands) {
    const { added, removed } = places.apply(command);
    for (const slot of added) if (slot.id) changeOf(slot.id).added.push(slot);
    for (const slot of removed.filter(({ id }) => id)) {
      const change = changeOf(slot.id);
      if (change.added.includes(slot)) change.added.splice(change.added.indexOf(slot), 1);
      else change.removed.push(slot);
    }
    const [name, ...args] = command;
    const status = args.findIndex((field, index) => field === 'status' && index % 2 === 1);
    if (/^HM?SET$/.test(name) && status > 0 && HASH.test(args[0]))
      changeOf(HASH.exec(args[0])[1]).status = args[status + 1];
    if (name === 'DEL' || name === 'UNLINK')
      for (const key of args) if (HASH.test(key)) changeOf(HASH.exec(key)[1]).status = 'deleted';
  }
  return changes;
}

/** A pop is not tagged. A worker's first write after it says which pop was its own. */
function claimPop(job, { run, queue }) {
  const entry = job.entries
    .filter((other) => other.popped?.queue === queue && !other.run)
    .sort((a, b) => a.popped.step - b.popped.step)
    .at(-1);
  return entry && Object.assign(entry, { run });
}

function follow(job, change) {
  const { added, removed, status, step, by, own, ends } = change;
  for (const slot of removed) job.slots.delete(slot);
  for (const { entry } of removed) entry.removedBy = by;
  if (by === 'pop')
    Object.assign(removed[0].entry, { popped: { step, queue: removed[0].queue, during: job.withdrawn } });
  if (by === 'pop') job.lastPopped = removed[0].entry;
  if (ends) own.ended = ends;
  if (by === 'rqtop') checkWrite(job, change);

  const carried = removed.map(({ entry }) => entry).filter(({ popped }) => !popped);
  for (const slot of added) {
    slot.entry = isWaiting(slot) ? (carried.shift() ?? entryFor(job, change)) : subjectOf(job, change);
    job.slots.add(slot);
  }
  for (const { kind } of removed) if (kind === 'scheduled' || kind === 'deferred') job.unregisteredBy = by;
  noteWithdrawal(job, change);
  noteDrop(job, change);
  job.status = status ?? job.status;

  const moves = [
    ...removed.map((slot) => `-${describe(job, slot)}`),
    ...added.map((slot) => `+${describe(job, slot)}`),
  ];
  job.story.push(
    [step, by, own?.run, ends, status && `status=${status}`, ...moves].filter(Boolean).join(' '),
  );
}

function describe(job, { kind, queue, entry }) {
  return `${kind}:${queue}#${job.entries.indexOf(entry)}`;
}

/** The entry that a write is about: the writer's own run, or the one that it has read or removed. */
function subjectOf(job, { own, read, removed }) {
  return own ?? read ?? removed[0]?.entry ?? job.parked ?? job.lastPopped ?? job.entries.at(-1);
}

/** The entry for a slot that a write adds to a queue or a schedule without having taken one from there. */
function entryFor(job, change) {
  const { by, own, removed } = change;
  const { parked } = job;
  if (by === 'rqtop' && parked && !parked.popped && removed.length === 0) return parked;
  const entry = { by, parent: by === 'app' ? undefined : subjectOf(job, change) };
  // The scheduler, or a parent, has read the job in a registry and queues it although it has left. Who took it out?
  if (by === 'scheduler' || (by === 'worker' && !own)) entry.racedWith = job.unregisteredBy;
  // An application cannot find a held job, and enqueues it again.
  if (by === 'app') entry.replaces = [...job.slots].find(({ kind }) => kind === 'held')?.entry;
  job.entries.push(entry);
  return entry;
}

/** Runs before the write's own new slots are counted. */
function checkWrite(job, { added, removed, status }) {
  const waiting = [...job.slots].filter(isWaiting);
  const takeable = waiting.filter(({ kind }) => kind === 'queue' || kind === 'scheduled');
  const setsAside =
    status === 'canceled' || status === 'deleted' || added.some(({ kind }) => kind === 'held');
  if (setsAside && takeable.length > 0) job.breaches.push('leftAnEntry');
  else if (added.filter(isWaiting).length > removed.filter(isWaiting).length && takeable.length > 0)
    job.breaches.push('addedAnEntry');
}

function noteWithdrawal(job, { added, removed, status, step, by }) {
  // Redis does not log the removal of a key that is already gone. So the delete of an id whose hash RQ has erased
  // shows only as the removal of its entries.
  const isWithoutHash = job.status === 'deleted' && !status && added.length === 0 && removed.some(isWaiting);
  if (by === 'rqtop' && (status === 'canceled' || status === 'deleted' || isWithoutHash)) {
    const own = removed.map(({ entry }) => entry);
    const inFlight = job.entries.filter((entry) => entry.popped && !entry.ended && !own.includes(entry));
    const visible = inFlight.filter((entry) => [...job.slots].some((slot) => slot.entry === entry));
    job.withdrawn = { step, status: status ?? 'deleted', inFlight, visible, hadEntry: own.length > 0 };
    job.withdrawals.push(job.withdrawn);
    job.parked = status === 'deleted' ? own[0] : undefined;
  } else if ((by === 'rqtop' || by === 'app') && added.length > 0) {
    // A reclaim or a move is no change of mind, but neither takes a job whose status is canceled.
    job.withdrawn = job.parked = undefined;
  }
}

function noteDrop(job, { added, removed, status, by }) {
  // rqtop puts a job that is in no list back only when the clearing up names it.
  if (job.droppedBy && by === 'rqtop' && added.some(isWaiting)) job.drops.push(job.droppedBy);
  const isOver = ['finished', 'deleted'].includes(status ?? job.status);
  if (job.slots.size > 0 || isOver) job.droppedBy = undefined;
  else if (removed.length > 0) {
    // If rqtop has only cleared a stale slot, the job was lost where RQ last had another entry of it.
    const isLoose = (entry) =>
      entry.popped &&
      !entry.ended &&
      !job.entries.some(({ parent }) => parent === entry) &&
      entry.removedBy !== 'rqtop';
    job.droppedBy = (by === 'rqtop' && job.entries.findLast(isLoose)?.removedBy) || by;
  }
}
