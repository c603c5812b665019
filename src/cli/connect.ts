import { AuditLog } from '../monitor/actions/audit-log.js';
import { settle } from '../monitor/live/second-look.js';
import { Monitor } from '../monitor/monitor.js';
import { resolveTarget } from '../redis/target.js';
import { UsageProblem } from '../util/problem.js';
import type { Flags } from './input/flags.js';
import { tell } from './output/print.js';

/** One monitor for each -u. Nothing is sent yet. */
export function monitorsFor(flags: Flags, live: boolean, env = process.env): Monitor[] {
  const audit = new AuditLog(env);
  return (flags.url.length > 0 ? flags.url : [undefined]).map(
    (url) =>
      new Monitor(resolveTarget({ url, passwordFile: flags.passwordFile, env }), {
        live,
        audit,
        // Only the reliable queue has a visibility timeout, so giving one asks for that layout to be found.
        layout: flags.layout ?? (flags.visibilityTimeout ? 'all' : undefined),
        queues: flags.queue,
        readOnly: flags.readOnly,
        visibilityTimeoutMs: flags.visibilityTimeout,
      }),
  );
}

/** The monitor of a one-shot command, with its overview read. `showsStuck` if it says which jobs are stuck. */
export async function connect(flags: Flags, { showsStuck = false } = {}): Promise<Monitor> {
  if (flags.url.length > 1)
    throw new UsageProblem('A command works on one server. Only the console takes -u more than once.');
  const monitor = monitorsFor(flags, false)[0]!;
  for (const { name, presence } of (await monitor.overview()).queues)
    if (presence === 'absent') tell(`There is no queue named ${name}.`);
  await settle(monitor, showsStuck ? ['health', 'stuck'] : ['health']);
  return monitor;
}
