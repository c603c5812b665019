import { diagnose } from '../../monitor/doctor.js';
import { type Command, connect } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { print, printJson } from '../output.js';

export const doctor: Command = {
  name: 'doctor',
  usage: '[--deep]',
  summary: 'What is wrong, and what mends it',
  flags: ['deep'],
  async run(_args, flags) {
    const findings = await diagnose(await connect(flags), flags.deep);
    if (flags.json)
      await printJson(
        findings.map(({ code, severity, message, fix, ids }) => ({ code, severity, message, fix, ids })),
      );
    else if (findings.length === 0) await print(['No findings.']);
    else
      await print(findings.flatMap(({ severity, message, fix }) => [`${severity}: ${message}`, `  ${fix}`]));
    return findings.length > 0 ? EXIT.partial : EXIT.done;
  },
};
