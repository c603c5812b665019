import type { ServerCommand } from '../../../model/action.js';
import { isWorking } from '../../../model/worker.js';
import type { Monitor } from '../../../monitor/monitor.js';
import { formatList } from '../../../util/format.js';
import { Problem, UsageProblem } from '../../../util/problem.js';
import { carryOutCommand } from '../../actions/worker-command.js';
import type { Command } from '../../command.js';
import { SERVER_FLAGS, WRITE_FLAGS } from '../../input/flags.js';

export const shutdown: Command = {
  name: 'shutdown',
  group: 'workers',
  usage: 'WORKER... | --host HOST',
  summary: 'Tell workers to finish their current job and exit',
  flags: ['host', ...WRITE_FLAGS, 'json', ...SERVER_FLAGS],
  takesArguments: true,
  run(args, flags) {
    const { host } = flags;
    if (args.length > 0 === (host !== undefined))
      throw new UsageProblem(
        'shutdown needs the names of workers, or --host, but not both. `rqtop info -W` lists the workers.',
      );
    if (host !== undefined) return carryOutCommand((monitor) => shutdownOfHost(monitor, host), flags);
    // Remove duplicate names, because an RQ worker that gets a second shutdown request kills its running job.
    return carryOutCommand({ action: 'shutdown', workers: [...new Set(args)] }, flags);
  },
};

function shutdownOfHost(monitor: Monitor, host: string): ServerCommand {
  const working = monitor.latest!.allWorkers.filter(isWorking);
  const workers = working.filter(({ hostname }) => hostname === host).map(({ name }) => name);
  if (workers.length > 0) return { action: 'shutdown', workers, host };
  const hosts = [...new Set(working.flatMap(({ hostname }) => hostname ?? []))].sort();
  throw new Problem(
    `No live worker is on the host ${host}. ${hosts.length > 0 ? `The hosts are: ${formatList(hosts, 10)}.` : 'No live worker has a host name in its record.'}`,
  );
}
