// Judges each job by its history. A problem counts against rqtop whenever one of its writes was needed for it. It is
// RQ's only if the history shows the step of RQ's that caused it. Anything else is unexplained, and fails the run too.

const RQ = ['worker', 'maintenance', 'scheduler', 'pop'];

export const PROBLEMS = {
  ranTwice: 'ran twice',
  ranAfterCancel: 'ran after a cancel or delete',
  lost: 'were lost',
  leftAnEntry: 'kept an entry after a cancel, delete or hold',
  addedAnEntry: 'got an entry while they were already waiting',
  falselyReported: 'were reported as canceled or deleted, but were not',
  unexplained: 'went wrong in a way that their history does not explain',
};

/**
 * `events` are what the jobs logged as they ran. `reports` has, by id, what rqtop has said of each job.
 * `isBlocked` tells whether rqtop shows a job as waiting for a parent that will not finish.
 */
export function judge({ ids, histories, events, reports, isBlocked }) {
  const found = Object.fromEntries(Object.keys(PROBLEMS).map((name) => [name, []]));
  const byRq = { ranTwice: [], ranAfterCancel: [], lost: [] };
  const runs = new Map();
  for (const { event, run, at, overlaps } of events) {
    if (event === 'begin') runs.set(run, { begin: at, overlaps });
    if (event === 'end') runs.get(run).end = at;
  }
  const explained = new Set([...histories.values()].flatMap(({ entries }) => entries.map(({ run }) => run)));
  const strays = new Set(
    events.filter(({ event, run }) => event === 'begin' && !explained.has(run)).map(({ id }) => id),
  );

  for (const id of ids) {
    const [job, report] = [histories.get(id), reports.get(id) ?? {}];
    if (!job || strays.has(id)) {
      found.unexplained.push(id);
      continue;
    }
    const ran = job.entries
      .filter(({ run }) => runs.has(run))
      .map((entry) => Object.assign(entry, runs.get(entry.run)))
      .sort((a, b) => a.begin - b.begin);
    const blames = {
      ranTwice: blameDouble(ran),
      ranAfterCancel: blameRunAfterCancel(job, ran, report),
      lost: blameLoss(job, report, isBlocked(id)),
    };
    for (const [problem, blame] of Object.entries(blames))
      if (blame)
        (blame === 'RQ' ? byRq[problem] : blame === 'rqtop' ? found[problem] : found.unexplained).push(id);
    for (const breach of new Set(job.breaches)) found[breach].push(id);
    if ((report.withdrawals ?? 0) > job.withdrawals.length) found.falselyReported.push(id);
  }
  return { found, byRq };
}

/** An entry and its ancestors, up to the one that the application made. */
function lineOf(entry) {
  return entry ? [entry, ...lineOf(entry.parent)] : [];
}

function worst(blames) {
  return ['rqtop', 'nobody', 'RQ'].find((blame) => blames.includes(blame));
}

/** A job runs twice if one enqueue leads to a run that begins during another, or after another has succeeded. */
function blameDouble(ran) {
  const blames = ran.flatMap((later, index) =>
    ran.slice(0, index).flatMap((earlier) => {
      // A run that was killed has no end. Only the lock that it no longer holds shows that it is over.
      const isLastUnended = earlier === ran.slice(0, index).findLast(({ end }) => end === undefined);
      const overlaps =
        earlier.end === undefined
          ? later.overlaps && isLastUnended && !hasOtherOverlap(ran, later)
          : earlier.end > later.begin;
      return earlier.ended === 'success' || overlaps ? blamePair(earlier, later) : [];
    }),
  );
  return worst(blames);
}

/** Whether a run that did end explains why `later` found the job's lock taken. */
function hasOtherOverlap(ran, later) {
  return ran.some(({ begin, end }) => begin < later.begin && end > later.begin - 1);
}

function blamePair(earlier, later) {
  const [first, second] = [lineOf(earlier), lineOf(later)];
  if (first.at(-1) !== second.at(-1)) {
    // Two enqueues make two runs, unless the second was only made because rqtop was holding the first.
    return first.at(-1).replaces === later || second.at(-1).replaces === earlier ? 'rqtop' : [];
  }
  const between = [...first, ...second].filter((entry) => first.includes(entry) !== second.includes(entry));
  if (between.some(({ by, racedWith }) => by === 'rqtop' || racedWith === 'rqtop')) return 'rqtop';
  return between.some(({ by }) => RQ.includes(by)) ? 'RQ' : 'nobody';
}

function blameRunAfterCancel(job, ran, report) {
  const blames = job.withdrawals.flatMap((withdrawal) => {
    const { inFlight, visible, hadEntry } = withdrawal;
    const after = ran.filter(
      (entry) => entry.popped.during === withdrawal || (inFlight.includes(entry) && entry.ended),
    );
    return after.map((entry) => {
      // A worker had popped another entry of this id. That is RQ's if Redis showed no sign of it, or if rqtop said so.
      const taken = lineOf(entry).find((ancestor) => inFlight.includes(ancestor) && ancestor.ended);
      return taken && hadEntry && (!visible.includes(taken) || report.toldOfRun) ? 'RQ' : 'rqtop';
    });
  });
  return worst(blames);
}

function blameLoss(job, report, isBlocked) {
  const blames = job.drops.map((by) => (by === 'rqtop' ? by : RQ.includes(by) ? 'RQ' : 'nobody'));
  if (job.withdrawals.some(({ status }) => status === 'deleted') && !report.plannedDelete)
    blames.push('rqtop');
  const hasSucceeded = job.entries.some(({ ended }) => ended === 'success');
  // After the clearing up, a job has succeeded, was withdrawn by an operator, or is shown as blocked.
  if (!hasSucceeded && !job.withdrawn && !isBlocked) blames.push('nobody');
  return worst(blames);
}
