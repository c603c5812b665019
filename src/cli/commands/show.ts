import type { JobDetail } from '../../model/job.js';
import { locate } from '../../monitor/lists/find-by-id.js';
import { jobFields, LABEL_WIDTH, RESULTS_HEADING, summarizeResult } from '../../monitor/lists/job-fields.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { formatMoment } from '../../util/format.js';
import { Problem, UsageProblem } from '../../util/problem.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { readIds, WHOLE_ID } from '../input/ids.js';
import { detailJson } from '../output/jobs.js';
import { print, printJson } from '../output/print.js';

const ONE_ID = 'show takes one job id. `rqtop jobs` lists them.';

export const show: Command = {
  name: 'show',
  usage: 'ID',
  summary: 'Everything about one job, with its traceback',
  flags: [],
  takesArguments: true,
  async run(args, flags) {
    if (args.length !== 1) throw new UsageProblem(ONE_ID);
    const monitor = await connect(flags, { showsStuck: true });
    const [id, another] = await readIds(monitor, args);
    if (id === undefined || another !== undefined) throw new UsageProblem(ONE_ID);
    const ref = (await locate(monitor, [id])).get(id);
    if (!ref) throw new Problem(`No such job on ${monitor.label}: ${id}\n${WHOLE_ID}`);
    const job = await monitor.detail(ref);
    await (flags.json ? printJson(detailJson(job)) : print(detailLines(shownJob(job, flags), monitor.now())));
    return EXIT.done;
  },
};

function detailLines(job: JobDetail, now: number): string[] {
  const fields: [string, string][] = [['id', job.ref.id], ...jobFields(job, now)];
  const results = job.results.map(
    (result) =>
      `  ${result.time === undefined ? '' : `${formatMoment(result.time, now)}  `}${summarizeResult(result)}`,
  );
  return [
    ...fields.map(([label, value]) => label.padEnd(LABEL_WIDTH) + value),
    ...(results.length > 0 ? ['', `${RESULTS_HEADING}:`, ...results] : []),
    ...(job.failure?.text ? ['', ...job.failure.text.trimEnd().split(/\r?\n/)] : []),
  ];
}
