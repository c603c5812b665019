// Sets what the jobs did against what rqtop said.
import { isMove } from '../../src/model/action.js';
import { monotonicMs } from './stage.js';

/** The audit log's times are an estimate of Redis's, which a busy machine blurs. */
const BLUR_MS = 100;
const FINAL = { cancel: ['canceled', 'stopped'], delete: [null] };

function byJob(entries) {
  const groups = new Map();
  for (const entry of entries) groups.set(entry.id, [...(groups.get(entry.id) ?? []), entry]);
  return groups;
}

/** Each write that may have changed a job, in order. A `sure` one was reported as done. */
export function writesByJob(audit) {
  const offset = monotonicMs() - Date.now();
  const actionOfRun = new Map(audit.map(({ run, action }) => [run, action]));
  const writes = audit.flatMap(({ action, ids, outcome, time, options }) => {
    if (outcome.refused) return [];
    const undoes = action === 'undo' ? actionOfRun.get(options.of) : undefined;
    const skipped = new Set(
      outcome.skipped?.filter(({ reason }) => !/stop/.test(reason)).map(({ id }) => id),
    );
    const unsure = new Set(outcome.skipped?.map(({ id }) => id));
    // The log does not say which of a batch's jobs lost only an entry.
    const sure = !outcome.unknown && !outcome.effects['stale entry removed'];
    const at = Date.parse(time) + offset;
    return ids
      .filter((id) => !skipped.has(id))
      .map((id) => ({ id, action, at, undoes, sure: sure && !unsure.has(id) }));
  });
  return byJob(writes.sort((a, b) => a.at - b.at));
}

/** The last write on a job, if that was a cancel or a delete. A reclaim can only have cleared an entry since. */
export function withdrawal(writes = []) {
  // The undo of a requeue leaves a job as the write before that had left it.
  const standing = [];
  for (const write of writes.filter(({ action }) => action !== 'reclaim')) {
    if (write.undoes === 'requeue' && write.sure && standing.at(-1)?.action === 'requeue') standing.pop();
    else standing.push(write);
  }
  const last = standing.at(-1);
  return last && last.action in FINAL ? last : undefined;
}

/** Lists of ids. What RQ does by itself is told apart by its maintenance, or by rqtop's never having written. */
export function judgeRuns(events, writes, statuses) {
  const found = { ranTwice: [], ranAfterCancel: [], ranTwiceByRq: [] };
  const eventsByJob = byJob(events);
  for (const id of statuses.keys()) {
    const own = eventsByJob.get(id) ?? [];
    const ours = writes.get(id) ?? [];
    const before = (name, at) => own.some((event) => event.event === name && event.at < at);
    const begins = own.filter(({ event }) => event === 'begin');
    const double = begins.find(({ overlaps, at }) => overlaps || before('recorded', at));
    // Maintenance can read a running job, and then write its failure over the success.
    const ended = own.find(({ event }) => event === 'end')?.at ?? Infinity;
    const overwritten = own.some(({ event, at }) => event === 'failed by maintenance' && at > ended);
    // A move only carries a job that is in a queue already. If RQ put it there again, the second run is RQ's.
    const pushes = own.filter(({ event }) => event === 'queued by RQ');
    const queuedAgain = pushes.length > 1 || pushes.some(({ at }) => at > begins[0]?.at);
    const causes = ours.filter(({ action, undoes }) => !(queuedAgain && isMove(undoes ?? action)));
    const byRq = ({ at, overlaps }) =>
      before('retried by maintenance', at) ||
      (overwritten && !overlaps) ||
      !causes.some((write) => write.at < at + BLUR_MS);
    if (double) found[byRq(double) ? 'ranTwiceByRq' : 'ranTwice'].push(id);

    const ranAfter = ours.some((write, index) => {
      if (!write.sure || !(write.action in FINAL)) return false;
      const lifted =
        ours.slice(index).find(({ action }) => action === 'requeue' || action === 'undo')?.at ?? Infinity;
      return begins.some(({ at }) => at > write.at + BLUR_MS && at < lifted - 10 * BLUR_MS);
    });
    const last = withdrawal(ours);
    if (ranAfter || (last?.sure && !FINAL[last.action].includes(statuses.get(id))))
      found.ranAfterCancel.push(id);
  }
  return found;
}
