import { namesIn, type ServerCommand } from '../../model/action.js';
import { commandWorkers, questionForCommand, workersBackend } from '../../monitor/actions/worker-commands.js';
import { UsageProblem } from '../../util/problem.js';
import { EXIT } from '../command.js';
import { connect } from '../connect.js';
import { confirm, requireWayToAsk } from '../input/confirm.js';
import type { Flags } from '../input/flags.js';
import { announce, announceDryRun } from '../output/announce.js';

export async function carryOutCommand(command: ServerCommand, flags: Flags): Promise<number> {
  const planned = namesIn(command);
  if (planned.length === 0 && flags.queue.length > 0)
    throw new UsageProblem(`RQ can ${command.action} only all workers at once. Leave out -q.`);
  requireWayToAsk(flags, []);
  const monitor = await connect(flags);
  const question = questionForCommand(command);
  if (flags.dryRun) {
    await announceDryRun(monitor, flags, question, { planned }, planned);
    return EXIT.done;
  }
  // This call throws if the server's queues do not record their workers. It comes before the confirmation, so that the
  // operator is not asked about a command that cannot work.
  workersBackend(monitor);
  await confirm(monitor, flags, question);
  return announce(await commandWorkers(monitor, command), flags);
}
