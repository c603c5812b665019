import type { WorkerCommand } from '../model/action.js';
import { formatCount } from '../model/format.js';
import type { JobRef } from '../model/job.js';
import { UsageProblem } from '../model/problem.js';
import { shorten } from '../model/text.js';
import { applyPlan, commandWorkers, limited } from '../monitor/apply.js';
import type { Monitor } from '../monitor/monitor.js';
import { caveatsOf, NO_SUCH_JOB, type Plan } from '../monitor/plan.js';
import { describeDone, describeShortfall, describeSkips, isClean, type Report } from '../monitor/report.js';
import { questionFor, questionForWorkers } from '../monitor/wording.js';
import { connect } from './command.js';
import { confirm, requireWayToAsk } from './confirm.js';
import { EXIT } from './exit-codes.js';
import type { Flags } from './flags.js';
import { WHOLE_ID } from './id-list.js';
import { untilInterrupted } from './interrupt.js';
import { summarizeJob } from './job-line.js';
import { print, printJson, showProgress, tell } from './output.js';

const SAMPLE = 5;

/** Shows a plan, or confirms and applies it. `preview` says what will become of each job. */
export async function carryOut(
  monitor: Monitor,
  whole: Plan,
  flags: Flags,
  preview: string[] = [],
): Promise<number> {
  const plan = limited(whole, flags.limit);
  const { refs, skipped } = plan;
  const noneExist =
    refs.length === 0 && skipped.length > 0 && skipped.every(({ reason }) => reason === NO_SUCH_JOB);
  const caveats = await caveatsOf(monitor, plan);
  const question = questionFor(plan);

  if (flags.dryRun) {
    const planned = refs.map((ref) => ref.id);
    await (flags.json
      ? printJson({ planned, skipped, caveats })
      : print(preview.length > 0 ? preview : planned));
    tell(`Dry run: ${question.what} on ${monitor.label}.`, ...caveats, ...describeSkips(skipped));
    return noneExist ? EXIT.failed : EXIT.done;
  }
  const details = preview.length > 0 || flags.yes ? preview : await sampleOf(monitor, refs);
  if (refs.length > 0 || monitor.whyReadOnly)
    await confirm(monitor, flags, question, [...details, ...caveats]);
  if (flags.yes) tell(...caveats);

  const onBatch = ({ untouched }: Report): void =>
    showProgress({ read: refs.length - untouched, total: refs.length });
  const report = await untilInterrupted((signal) =>
    applyPlan(monitor, plan, { rate: flags.rate, signal, onBatch }),
  );
  const code = await announce(report, flags, 'job');
  if (noneExist) tell(WHOLE_ID);
  return noneExist ? EXIT.failed : code;
}

async function sampleOf(monitor: Monitor, refs: JobRef[]): Promise<string[]> {
  const jobs = await monitor.jobs(refs.slice(0, SAMPLE), true);
  const lines = jobs.map((job) => `${job.ref.id}  ${shorten(summarizeJob(job), 120)}`);
  return refs.length > SAMPLE ? [...lines, `and ${formatCount(refs.length - SAMPLE)} more`] : lines;
}

export async function carryOutCommand(command: WorkerCommand, flags: Flags): Promise<number> {
  if (command.action !== 'shutdown' && flags.queue.length > 0)
    throw new UsageProblem(`RQ can ${command.action} only all workers at once. Leave out -q.`);
  requireWayToAsk(flags, []);
  const monitor = await connect(flags);
  const question = questionForWorkers(command);
  if (flags.dryRun) {
    const planned = command.action === 'shutdown' ? command.workers : [];
    await (flags.json ? printJson({ planned }) : print(planned));
    tell(`Dry run: ${question.what} on ${monitor.label}.`);
    return EXIT.done;
  }
  await confirm(monitor, flags, question);
  return announce(
    await commandWorkers(monitor, command),
    flags,
    command.action === 'shutdown' ? 'worker' : undefined,
  );
}

export async function announce(report: Report, flags: Flags, noun: string | undefined): Promise<number> {
  const { done, skipped, effects, unknown, untouched, problem } = report;
  await (flags.json
    ? printJson({ done, skipped, effects, unknown, untouched })
    : print([describeDone(report, noun)]));
  tell(...describeShortfall(report));
  if (problem) return EXIT.failed;
  return isClean(report) ? EXIT.done : untouched > 0 ? EXIT.interrupted : EXIT.partial;
}
