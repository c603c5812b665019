import type { Changes } from '../../../monitor/changes/reading/change-watch.js';
import { diagnose } from '../../../monitor/findings/doctor.js';
import {
  type ChangeFacts,
  describeFinding,
  describeWithSeverity,
  type Finding,
  FINDING_CODES,
  rankFindings,
} from '../../../monitor/findings/finding.js';
import { pastThresholds } from '../../../monitor/findings/queues.js';
import { NO_FINDINGS } from '../../../monitor/live/empty-messages.js';
import { isoTime } from '../../../util/format.js';
import { type Command, EXIT } from '../../command.js';
import { connect } from '../../connect.js';
import { oneOf } from '../../input/flag-values.js';
import { type Flags, HISTORY_FLAGS, SERVER_FLAGS } from '../../input/flags.js';
import { print, printJson, tell } from '../../output/print.js';
import { momentFor } from '../../replay.js';

export const doctor: Command = {
  name: 'doctor',
  group: 'looking',
  usage: '[--since TIME] [--ignore CODE] [--deep] [--max-wait DURATION] [--max-failed N] [--at TIME]',
  summary: 'Report what is wrong or has changed, and how to fix it',
  flags: [
    'since',
    'ignore',
    'deep',
    'maxWait',
    'maxFailed',
    'at',
    'queue',
    'visibilityTimeout',
    'json',
    ...SERVER_FLAGS,
    ...HISTORY_FLAGS,
  ],
  async run(_args, flags) {
    const ignored = flags.ignore.map((code) => oneOf(FINDING_CODES)(code, '--ignore'));
    const found = await (flags.at ? recordedFindings(flags) : currentFindings(flags));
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

async function currentFindings(flags: Flags): Promise<Changes> {
  const monitor = await connect(flags);
  const now = monitor.now();
  const periodMs = flags.since && now - flags.since(now);
  return diagnose(monitor, { deep: flags.deep, periodMs, thresholds: flags });
}

async function recordedFindings(flags: Flags): Promise<Changes> {
  const { overview, findings, checked } = await momentFor(flags, ['deep', 'since']);
  const overLimits = pastThresholds(overview, flags).filter((finding) => finding !== false);
  return {
    findings: rankFindings(findings, overLimits),
    checked: checked ?? 'Checked workers and queues. rqtop had not looked for changes yet.',
  };
}

function findingJson(finding: Finding): object {
  const { code, severity, fix, ids, change } = finding;
  return { code, severity, message: describeFinding(finding), fix, ids, ...(change && changeJson(change)) };
}

function changeJson({ since, until, functions, count, estimated, select, shared }: ChangeFacts): object {
  return { since: isoTime(since), until: isoTime(until), functions, count, estimated, select, shared };
}
