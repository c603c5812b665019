// npm run bench -- [--size FAILED_JOBS] [--only PART,...] [--polls N]
// Prints the figures for docs/benchmarks.md. The benchmark needs Linux, because it reads memory use from /proc.
import '../../src/cli/polyfills.js';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { infoField } from '../../test/support/inspect.js';
import { cleanUp } from '../../test/support/resources.js';
import { benchChanges, benchDemo } from './changes.js';
import { benchGrouping, benchRequeue, benchScattered, benchUndo } from './commands.js';
import { benchConsole } from './console.js';
import { failedDatabase } from './database.js';
import { benchErrorEstimate } from './estimates.js';
import { benchFleets } from './fleet.js';
import { benchHistory } from './history.js';
import { benchRoundTrips } from './round-trips.js';
import { benchSoak } from './soak.js';
import { row, whole } from './table.js';
import { benchThroughput } from './throughput.js';

const { values } = parseArgs({
  options: {
    size: { type: 'string', default: '100000' },
    only: {
      type: 'string',
      default: 'fleet,trips,group,estimate,requeue,undo,console,scattered,changes,demo,history,throughput',
    },
    polls: { type: 'string', default: '50000' },
  },
});
const size = Number(values.size);
const wanted = (part) => values.only.split(',').includes(part);

try {
  // Seeding a million jobs takes minutes. Skip it if only those parts run that create their own databases.
  const isSeeded = values.only
    .split(',')
    .some((part) => !['scattered', 'fleet', 'changes', 'demo', 'history', 'throughput'].includes(part));
  const server = await failedDatabase(isSeeded ? size : 0);
  const redis = await infoField(server, 'redis_version');
  const seeded = isSeeded ? `${whole(size)} failed jobs. ` : '';
  const machine = `${cpus().length} × ${cpus()[0].model}`;
  console.log(`${seeded}Node ${process.version}, Redis ${redis}, RQ ${server.rqVersion}, ${machine}.\n`);
  row('Measure', 'rqtop', 'Compared with', 'Ratio');
  row('---', '---', '---', '---');
  await server.restore();

  if (wanted('trips')) await benchRoundTrips(server);
  if (wanted('requeue')) await benchRequeue(server, size);
  if (wanted('undo')) await benchUndo(server);
  const groupingMs = wanted('group') || wanted('console') ? await benchGrouping(server, size) : undefined;
  if (wanted('console')) await benchConsole(server, size, groupingMs);
  if (wanted('estimate')) await benchErrorEstimate(server);
  if (wanted('soak')) await benchSoak(server, Number(values.polls));
  await server.stop();
  if (wanted('scattered')) await benchScattered(size);
  if (wanted('changes')) await benchChanges(size);
  if (wanted('demo')) await benchDemo();
  if (wanted('fleet')) await benchFleets();
  if (wanted('history')) await benchHistory();
  // This part comes last, because it binds this process to one core.
  if (wanted('throughput')) await benchThroughput();
} finally {
  await cleanUp();
}
