import { applyPlan } from '../../src/monitor/actions/apply.js';
import { AuditLog } from '../../src/monitor/actions/audit-log.js';
import { planForIds } from '../../src/monitor/actions/plan.js';
import { Monitor } from '../../src/monitor/monitor.js';
import { resolveTarget } from '../../src/redis/target.js';
import { defer, tempFolder } from './resources.js';

/** A monitor from the source, with its first overview read. */
export async function openMonitor(server, options = {}) {
  const audit = new AuditLog({ XDG_STATE_HOME: tempFolder() });
  const monitor = new Monitor(
    resolveTarget({ url: (server.direct ?? server).url, prefix: server.prefix, env: {} }),
    {
      live: false,
      layout: 'all',
      queues: [],
      readOnly: false,
      audit,
      ...options,
    },
  );
  defer(() => monitor.close());
  await monitor.overview();
  return monitor;
}

export async function act(monitor, action, ids) {
  await monitor.overview();
  return applyPlan(monitor, await planForIds(monitor, action, ids));
}
