import { diagnose } from '../../monitor/findings/doctor.js';
import {
  type ChangeFacts,
  describeFinding,
  describeWithSeverity,
  type Finding,
  FINDING_CODES,
} from '../../monitor/findings/finding.js';
import { NO_FINDINGS } from '../../monitor/live/empty-messages.js';
import { isoTime } from '../../util/format.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { oneOf } from '../input/flag-values.js';
import { SERVER_FLAGS } from '../input/flags.js';
import { print, printJson, tell } from '../output/print.js';

export const doctor: Command = {
  name: 'doctor',
  group: 'looking',
  usage: '[--since TIME] [--ignore CODE] [--deep] [--max-wait DURATION] [--max-failed N]',
  summary: 'Report what is wrong or has changed, and how to fix it',
  flags: [
    'since',
    'ignore',
    'deep',
    'maxWait',
    'maxFailed',
    'queue',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
  ],
  async run(_args, flags) {
    const ignored = flags.ignore.map((code) => oneOf(FINDING_CODES)(code, '--ignore'));
    const monitor = await connect(flags);
    const now = monitor.now();
    const periodMs = flags.since && now - flags.since(now);
    const found = await diagnose(monitor, { deep: flags.deep, periodMs, thresholds: flags });
    const findings = found.findings.filter(({ code }) => !ignored.includes(code));
    if (flags.json) await printJson(findings.map(findingJson));
    else if (findings.length > 0)
      await print(findings.flatMap((finding) => [describeWithSeverity(finding), `  ${finding.fix}`]));
    else {
      await print([NO_FINDINGS]);
      // Users' scripts compare the standard output with the exact `NO_FINDINGS` line. So the description of the checks
      // goes to standard error instead.
      tell(found.checked);
    }
    return findings.length > 0 ? EXIT.partial : EXIT.done;
  },
};

function findingJson(finding: Finding): object {
  const { code, severity, fix, ids, change } = finding;
  return { code, severity, message: describeFinding(finding), fix, ids, ...(change && changeJson(change)) };
}

function changeJson({ since, until, functions, count, estimated, select, shared }: ChangeFacts): object {
  return { since: isoTime(since), until: isoTime(until), functions, count, estimated, select, shared };
}
