// npm run bench -- [--size FAILED_JOBS] [--only PART,...] [--polls N]
// Prints the figures for docs/benchmarks.md. It reads memory from /proc, so it needs Linux.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { infoField } from '../../test/support/inspect.js';
import { cleanUp } from '../../test/support/resources.js';
import { benchGrouping, benchRequeue, benchScattered, benchUndo } from './commands.js';
import { benchConsole } from './console.js';
import { failedDatabase } from './database.js';
import { benchErrorEstimate } from './estimates.js';
import { benchFleets } from './fleet.js';
import { benchRoundTrips } from './round-trips.js';
import { benchSoak } from './soak.js';
import { row, whole } from './table.js';

const { values } = parseArgs({
  options: {
    size: { type: 'string', default: '100000' },
    only: { type: 'string', default: 'fleet,trips,group,estimate,requeue,undo,console,scattered' },
    polls: { type: 'string', default: '50000' },
  },
});
const size = Number(values.size);
const wanted = (part) => values.only.split(',').includes(part);

try {
  // Seeding takes minutes at a million, and the last two parts have databases of their own.
  const isSeeded = values.only.split(',').some((part) => !['scattered', 'fleet'].includes(part));
  const server = await failedDatabase(isSeeded ? size : 0);
  const redis = await infoField(server, 'redis_version');
  console.log(
    `${whole(size)} failed jobs. Node ${process.version}, Redis ${redis}, RQ ${server.rqVersion}, ${cpus().length} × ${cpus()[0].model}.\n`,
  );
  row('Measure', 'rqtop', 'Peer or floor', 'Ratio');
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
  if (wanted('fleet')) await benchFleets();
} finally {
  await cleanUp();
}
