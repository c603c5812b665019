import { diagnose } from '../../monitor/findings/doctor.js';
import { describeFinding, describeWithSeverity, type Finding } from '../../monitor/findings/finding.js';
import { NO_FINDINGS } from '../../monitor/live/empty-messages.js';
import { type Command, EXIT } from '../command.js';
import { connect } from '../connect.js';
import { SERVER_FLAGS } from '../input/flags.js';
import { print, printJson } from '../output/print.js';

export const doctor: Command = {
  name: 'doctor',
  group: 'looking',
  usage: '[--deep] [--max-wait DURATION] [--max-failed N]',
  summary: 'Report what is wrong and how to fix it',
  flags: ['deep', 'maxWait', 'maxFailed', 'queue', 'visibilityTimeout', 'json', ...SERVER_FLAGS],
  async run(_args, flags) {
    const findings = await diagnose(await connect(flags), flags.deep, flags);
    if (flags.json) await printJson(findings.map(findingJson));
    else if (findings.length === 0) await print([NO_FINDINGS]);
    else await print(findings.flatMap((finding) => [describeWithSeverity(finding), `  ${finding.fix}`]));
    return findings.length > 0 ? EXIT.partial : EXIT.done;
  },
};

function findingJson(finding: Finding): object {
  const { code, severity, fix, ids } = finding;
  return { code, severity, message: describeFinding(finding), fix, ids };
}
