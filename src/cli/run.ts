import manifest from '../../package.json' with { type: 'json' };
import { UsageProblem } from '../util/problem.js';
import { type Command, commandNamed, EXIT } from './command.js';
import { completion, help, man } from './commands/completion.js';
import { consoleCommand } from './commands/looking/console.js';
import { cron } from './commands/looking/cron.js';
import { demo } from './commands/demo.js';
import { doctor } from './commands/looking/doctor.js';
import { errors } from './commands/looking/errors.js';
import { exportCommand, importCommand } from './commands/acting/export.js';
import { history } from './commands/looking/history.js';
import { info } from './commands/looking/info.js';
import { JOB_ACTION_COMMANDS } from './commands/acting/job-actions.js';
import { jobs } from './commands/looking/jobs.js';
import { metrics } from './commands/looking/metrics.js';
import { reclaim } from './commands/acting/reclaim.js';
import { record } from './commands/looking/record.js';
import { report } from './commands/looking/report.js';
import { resume } from './commands/acting/resume.js';
import { show } from './commands/looking/show.js';
import { shutdown } from './commands/acting/shutdown.js';
import { suspend } from './commands/acting/suspend.js';
import { top } from './commands/looking/top.js';
import { tree } from './commands/looking/tree.js';
import { undo } from './commands/acting/undo.js';
import { tuneForShortRun } from './heap.js';
import { GLOBAL_FLAGS, spelling } from './input/flags.js';
import { parseCommandLine } from './input/parse.js';
import { commandHelp, mainHelp } from './output/help.js';
import { print } from './output/print.js';

const COMMANDS: Command[] = [
  ...[
    consoleCommand,
    demo,
    info,
    jobs,
    show,
    errors,
    top,
    tree,
    cron,
    doctor,
    metrics,
    report,
    history,
    record,
  ],
  ...[...JOB_ACTION_COMMANDS, reclaim, undo, exportCommand, importCommand],
  ...[suspend, resume, shutdown, help, completion, man],
];

export async function run(argv: string[]): Promise<number> {
  const { words, flags, given } = parseCommandLine(argv);
  const [name = '', ...args] = words;
  const command = commandNamed(COMMANDS, name);
  if (flags.help || flags.version) {
    await print(flags.version ? [manifest.version] : name ? commandHelp(command) : mainHelp(COMMANDS));
    return EXIT.done;
  }

  // Every command that writes accepts --no-undo. The flag has no effect on commands that keep no undo journal.
  const accepted = [...command.flags, ...GLOBAL_FLAGS, ...(command.flags.includes('yes') ? ['noUndo'] : [])];
  const stray = given.find((flag) => !accepted.includes(flag));
  const seeHelp = `See \`${['rqtop', name, '--help'].filter(Boolean).join(' ')}\`.`;
  if (stray)
    throw new UsageProblem(`${spelling(stray)} is not a flag of ${name || 'the console'}. ${seeHelp}`);
  if (args.length > 0 && !command.takesArguments)
    throw new UsageProblem(`${name} takes no arguments. ${seeHelp}`);
  if (![consoleCommand, demo, record].includes(command)) tuneForShortRun();
  return command.run(args, flags, COMMANDS);
}
