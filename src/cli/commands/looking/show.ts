import type { JobDetail } from '../../../model/job.js';
import {
  jobFields,
  LABEL_WIDTH,
  RESULTS_HEADING,
  summarizeResult,
} from '../../../monitor/lists/job-fields.js';
import { shownJob } from '../../../monitor/lists/masked.js';
import { formatMoment } from '../../../util/format.js';
import { type Command, EXIT } from '../../command.js';
import { SERVER_FLAGS } from '../../input/flags.js';
import { theOneJob } from '../../input/ids.js';
import { detailJson } from '../../output/jobs.js';
import { print, printJson } from '../../output/print.js';

export const show: Command = {
  name: 'show',
  group: 'looking',
  usage: 'ID',
  summary: 'Show one job in full, with its traceback',
  flags: ['queue', 'reveal', 'visibilityTimeout', 'json', ...SERVER_FLAGS],
  takesArguments: true,
  async run(args, flags) {
    const { monitor, ref } = await theOneJob('show', args, flags);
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
