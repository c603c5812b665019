// The people of a chaos run: one who keeps acting on whatever is there, and a sweep.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NODE } from '../../test/support/cli.js';
import { launch } from '../../test/support/processes.js';
import { until } from '../../test/support/until.js';
import { followLines } from './stage.js';

/** An action, the state that it takes its jobs from, and the most that it takes. */
const ACTIONS = [
  ['requeue', 'failed', 50],
  ['requeue', 'failed', 50, '--at-front'],
  ['requeue', 'canceled', 20],
  ['requeue', 'scheduled', 5],
  ['move', 'pending', 20, '--to', 'bulk'],
  ['move', 'pending', 20, '--to', 'solo', '--at-front'],
  ['hold', 'pending', 30],
  ['release', 'pending', 60],
  ['requeue', 'failed', 10, '--to', 'mail'],
  ['requeue', 'deferred', 2],
  ['cancel', 'pending', 4],
  ['cancel', 'scheduled', 3],
  ['cancel', 'deferred', 3],
  ['cancel', 'failed', 2],
  ['delete', 'pending', 2],
  ['delete', 'scheduled', 2],
  ['delete', 'deferred', 2],
  ['delete', 'failed', 2],
].map(([action, state, limit, ...flags]) => [
  action,
  '--all',
  '--state',
  state,
  '--limit',
  String(limit),
  ...flags,
]);
const OTHERS = [['reclaim'], ['reclaim', '--requeue'], ['undo'], ['undo'], ['undo']];
const STOP = ['cancel', '--all', '--state', 'started', '--limit', '1'];

/** `program` is the build to try. With none, this is a control run, and nobody acts. */
export function operatorsOf({ server, folder, env, events }, program, roll) {
  const start = (args, input) => launch(NODE, [program, '-u', server.url, ...args], { env, input });
  const audit = followLines(join(folder, 'rqtop/audit.jsonl'));
  const crashes = [];
  let [turn, acting, sweep] = [Promise.resolve(), false];

  async function run(args, input) {
    const { stdout, stderr } = await start([...args, '--json'], input).done;
    if (stderr.includes('a bug stopped it')) crashes.push(stderr);
    return stdout === '' ? undefined : JSON.parse(stdout);
  }
  /** One at a time, so that the audit log has a job's cancels and requeues in their true order. */
  const inTurn = (work) => (turn = turn.then(work));

  return {
    run,
    crashes,
    audit,
    async begin() {
      if (!program) return;
      sweep = start(['reclaim', '--every', '0.25', '--yes']);
      for (acting = true; acting;)
        await inTurn(() => run([...(roll.chance(3) ? STOP : roll.pick([...ACTIONS, ...OTHERS])), '--yes']));
    },
    async end() {
      acting = false;
      sweep?.child.kill('SIGTERM');
      const [swept] = await Promise.all([sweep?.done, turn]);
      if (swept && swept.code !== 0) crashes.push(swept.stderr);
    },
    /** Lets a parent finish in the middle of a slow cancel of its children. */
    cancelFamily: (enqueue) =>
      inTurn(async () => {
        const [parent, ...children] = await enqueue();
        const gate = join(folder, `gate-${parent}`);
        if (program) {
          await until(() => events().some(({ id }) => id === parent));
          const logged = audit().length;
          const cancel = run(['cancel', '-', '--rate', '300', '--yes'], children.join('\n'));
          await until(() =>
            audit()
              .slice(logged)
              .some(({ action }) => action === 'cancel'),
          );
          writeFileSync(gate, '');
          await cancel;
        } else writeFileSync(gate, '');
      }),
  };
}
