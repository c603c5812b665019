import { namesIn, type ServerCommand } from '../../model/action.js';
import { commandWorkers, questionForCommand, workersBackend } from '../../monitor/actions/worker-commands.js';
import type { Monitor } from '../../monitor/monitor.js';
import { UsageProblem } from '../../util/problem.js';
import { EXIT } from '../command.js';
import { connect } from '../connect.js';
import { confirm, requireWayToAsk } from '../input/confirm.js';
import type { Flags } from '../input/flags.js';
import { announce, announceDryRun } from '../output/announce.js';

/** `given` is the command to run. If the command depends on data in Redis, `given` is a function that builds it. */
export async function carryOutCommand(
  given: ServerCommand | ((monitor: Monitor) => ServerCommand | Promise<ServerCommand>),
  flags: Flags,
): Promise<number> {
  if (typeof given !== 'function' && namesIn(given).length === 0 && flags.queue.length > 0)
    throw new UsageProblem(
      `RQ cannot ${given.action} the workers of just one queue, only all workers at once. Leave out -q.`,
    );
  requireWayToAsk(flags, []);
  const monitor = await connect(flags);
  const command = typeof given === 'function' ? await given(monitor) : given;
  const planned = namesIn(command);
  const question = questionForCommand(command);
  if (flags.dryRun) {
    await announceDryRun(monitor, flags, question, { planned }, planned, [question.effect]);
    return EXIT.done;
  }
  // This call throws if the server's queues do not record their workers. The call comes before the confirmation, so
  // that the operator is not asked about a command that cannot work.
  workersBackend(monitor);
  // Leftovers are Redis keys and entries whose job or worker no longer exists. If `delete-leftovers` found none, the
  // user is not asked to confirm.
  if (command.action !== 'delete-leftovers' || planned.length > 0) await confirm(monitor, flags, question);
  return announce(await commandWorkers(monitor, command), flags);
}
