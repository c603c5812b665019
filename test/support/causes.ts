import { python } from './python.js';

/** Stands in each traceback for the id that varies from job to job. */
const MARK = 8675309;
export const CAUSES = Object.entries({
  send_mail: 'ConnectionError',
  lookup: 'KeyError',
  charge: 'RuntimeError',
  fan_out: 'ExceptionGroup',
  parse: 'ValueError',
}).map(([func, type]) => ({ func, type }));

/**
 * Has a real worker fail five jobs in five ways, empties the database, and resolves to a function that gives
 * the options of `addFailed` for the nth failure: one of those tracebacks, with another id in its message.
 */
export async function fiveCauses(server) {
  const traces = await python(
    server,
    `
    jobs = [q.enqueue('tasks.' + name, 'x${MARK}' if name == 'parse' else ${MARK}) for name in ${JSON.stringify(CAUSES.map(({ func }) => func))}]
    burst()
    out([job.latest_result().exc_string for job in jobs])`,
  );
  await server.client.flushall();
  return (index) => ({
    func: `tasks.${CAUSES[index % CAUSES.length].func}`,
    args: [index],
    trace: traces[index % CAUSES.length].replaceAll(String(MARK), String(index)),
  });
}
