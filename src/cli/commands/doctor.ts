import { diagnose } from '../../monitor/doctor.js';
import { describeFinding } from '../../monitor/findings.js';
import { type Command, connect } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { print, printJson } from '../output.js';

export const doctor: Command = {
  name: 'doctor',
  usage: '[--deep]',
  summary: 'What is wrong, and what mends it',
  flags: ['deep'],
  async run(_args, flags) {
    const diagnoses = await diagnose(await connect(flags), flags.deep);
    const findings = diagnoses.map((found) => ({
      code: found.code,
      severity: found.severity,
      message: describeFinding(found),
      fix: found.fix,
      ids: found.ids,
    }));
    if (flags.json) await printJson(findings);
    else if (findings.length === 0) await print(['No findings.']);
    else
      await print(findings.flatMap(({ severity, message, fix }) => [`${severity}: ${message}`, `  ${fix}`]));
    return findings.length > 0 ? EXIT.partial : EXIT.done;
  },
};
