// The people of a chaos run: two who keep acting on whatever is there, and two sweeps. They never use --force.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NODE } from '../../test/support/cli.js';
import { launch } from '../../test/support/processes.js';
import { startProxy } from '../../test/support/proxy.js';
import { until } from '../../test/support/until.js';
import { followLines, QUEUES, WORKER_HOSTS } from './stage.js';

/**
 * RQ keeps no record that a job with result_ttl=0 has succeeded. rqtop warns of that, and the operators do as the
 * warning says: they requeue such a job only if it failed in its own code, or after checking that it has not succeeded.
 */
const RECORDED = '--filter=-func:=chaos_jobs.fire_and_forget';
const FAILED_BY_ITSELF = '--filter=func:=chaos_jobs.fire_and_forget error:ConnectionError';

/** An action, the state that it takes its jobs from, and the most that it takes. */
const ACTIONS = [
  ['requeue', 'failed', 50, RECORDED],
  ['requeue', 'failed', 50, RECORDED, '--at-front'],
  ['requeue', 'failed', 30, FAILED_BY_ITSELF],
  ['requeue', 'failed', 12, RECORDED, '--guard'],
  ['requeue', 'failed', 10, RECORDED, '--to', 'mail'],
  ['requeue', 'canceled', 20],
  ['requeue', 'scheduled', 5],
  ['requeue', 'deferred', 2],
  ['move', 'pending', 20, '--to', 'bulk'],
  ['move', 'pending', 20, '--to', 'solo', '--at-front'],
  ['hold', 'pending', 30],
  ['release', 'pending', 60],
  ['cancel', 'pending', 8],
  ['cancel', 'scheduled', 3],
  ['cancel', 'deferred', 3],
  ['cancel', 'failed', 2, RECORDED],
  ['cancel', 'started', 1],
  ['delete', 'pending', 6],
  ['delete', 'scheduled', 2],
  ['delete', 'deferred', 2],
  ['delete', 'failed', 2],
].map(([action, state, limit, ...flags]) => [
  action,
  ...(flags[0]?.startsWith('--filter') ? [] : ['--all']),
  ...['--state', state, '--limit', String(limit), ...flags],
  ...QUEUES.flatMap((queue) => ['-q', queue]),
]);
const OTHERS = [
  ['reclaim'],
  ['reclaim', '--requeue'],
  ['reclaim', '--fail'],
  ['delete', '--leftovers'],
  ['undo'],
  ['undo'],
  ['undo'],
  ['undo'],
];
const SWEEPS = [
  ['reclaim', '--every', '0.25'],
  ['hold', '--filter', 'arg.0:77', '--every', '0.5', ...QUEUES.flatMap((queue) => ['-q', queue])],
];

/** What can happen to rqtop at its first write: before Redis gets it, or before rqtop gets the answer. */
const MISHAPS = [
  { when: 'before', then: 'cut' },
  { when: 'before', then: 'kill' },
  { when: 'after', then: 'cut' },
  { when: 'after', then: 'kill' },
];
const MISHAP_PERCENT = 15;
/** How often a turn acts on workers. These turns are rare, because each one costs the run a worker's start. */
const WORKER_PERCENT = { shutdown: 3, removal: 3 };

/** `program` is the build to try. With none, this is a control run, and nobody acts. */
export function operatorsOf({ server, folder, env }, program, roll) {
  const [crashes, homes] = [[], []];
  let [acting, turns, sweeps, mishaps] = [false, [], [], 0];

  /** One person's terminals, which share a state folder. */
  function person(name) {
    const home = join(folder, name);
    homes.push({ home, audit: followLines(join(home, 'rqtop/audit.jsonl')) });
    const start = (url, args, input) =>
      launch(NODE, [program, '-u', url, ...args], { env: { ...env, XDG_STATE_HOME: home }, input });

    async function text(args, { input, mishap } = {}) {
      const proxy = mishap && (await startProxy(server));
      const { child, done } = start(proxy?.url ?? server.url, args, input);
      if (mishap) interfere(proxy, child, mishap, () => mishaps++);
      const { stdout, stderr } = await done;
      if (stderr.includes('a bug stopped it')) crashes.push(stderr);
      return stdout;
    }
    async function run(args, options) {
      const stdout = await text([...args, '--json'], options);
      return stdout.endsWith('\n') ? JSON.parse(stdout) : undefined;
    }
    /** Exports jobs and deletes them. Resolves to the lines of those that were deleted, which are safe to import. */
    async function takeOut(selection) {
      const lines = (await text(['export', ...selection])).split('\n').filter(Boolean);
      const deleted = [];
      for (const line of lines) {
        const { id, state } = JSON.parse(line);
        const report = await run(['delete', id, '--state', state, '--no-undo', '--yes']);
        if (report?.effects.deleted) deleted.push(line);
      }
      return deleted.join('\n');
    }
    return { start, text, run, takeOut };
  }

  const team = person('team');
  /** Asks for the removal of every worker, dead or alive. The worker of the scenes is left out, as it is for faults. */
  async function removeWorkers(mishap) {
    const workers = ((await team.run(['info']))?.workers ?? []).filter(({ hostname }) =>
      WORKER_HOSTS.includes(hostname),
    );
    if (workers.length > 0)
      await team.run(['delete', ...workers.flatMap(({ name }) => ['--worker', name]), '--yes'], { mishap });
  }

  async function keepActing() {
    while (acting) {
      const mishap = roll.chance(MISHAP_PERCENT) ? roll.pick(MISHAPS) : undefined;
      if (roll.chance(4)) {
        const state = roll.pick(['pending', 'scheduled', 'deferred']);
        const input = await team.takeOut([
          '--all',
          '--state',
          state,
          '--limit',
          '2',
          '-q',
          roll.pick(QUEUES),
        ]);
        // Someone who is not sure that an import went through runs it again.
        for (const options of input ? [{ input, mishap }, { input }] : [])
          await team.run(['import', '-', '--yes'], options);
      } else if (roll.chance(WORKER_PERCENT.shutdown))
        await team.run(['shutdown', '--host', roll.pick(WORKER_HOSTS), '--yes'], { mishap });
      else if (roll.chance(WORKER_PERCENT.removal)) await removeWorkers(mishap);
      else await team.run([...roll.pick([...ACTIONS, ...OTHERS]), '--yes'], { mishap });
    }
  }

  return {
    person,
    run: team.run,
    crashes,
    mishaps: () => mishaps,
    audit: () => homes.flatMap(({ audit }) => audit()),
    journaledDeletes: () => homes.flatMap(({ home }) => deletesIn(join(home, 'rqtop/undo'))),
    async begin() {
      if (!program) return;
      sweeps = SWEEPS.map((args) => team.start(server.url, [...args, '--yes']));
      // A sweep outlives a restart of Redis. But like any command, it ends if it cannot connect when it starts.
      await until(
        () => sweeps.every(({ output }) => output.stderr.includes('Running every')),
        () => `the sweeps to start: ${sweeps.map(({ output }) => output.stderr).join('')}`,
      );
      acting = true;
      turns = [keepActing(), keepActing()];
    },
    async end() {
      acting = false;
      for (const { child } of sweeps) child.kill('SIGTERM');
      await Promise.all(turns);
      for (const { code, stderr } of await Promise.all(sweeps.map(({ done }) => done)))
        if (code !== 0) crashes.push(stderr);
    },
  };
}

/** With `holdUntil`, the answer is held back until that has resolved. */
function interfere(proxy, child, { when, then, holdUntil }, onStrike) {
  let [hasWritten, hasStruck] = [false, false];
  const strike = async (link) => {
    hasStruck = true;
    onStrike();
    await holdUntil?.();
    if (then === 'kill') child.kill('SIGKILL');
    link.cut();
  };
  proxy.rewrite = (chunk, link) => {
    if (hasStruck) return link.isStruck ? '' : chunk;
    hasWritten ||= chunk.includes('EVALSHA');
    if (!hasWritten || when !== 'before') return chunk;
    link.isStruck = true;
    void strike(link);
    return '';
  };
  proxy.onReply = (chunk, link) => {
    if (link.isStruck) return;
    // Redis forgets its scripts when it restarts, and the write is then still to come.
    if (hasStruck || !hasWritten || chunk.includes('NOSCRIPT')) return link.send(chunk);
    link.isStruck = true;
    void strike(link);
  };
}

/** A process that is killed cannot write its audit line, but its journal names the jobs that it meant to delete. */
function deletesIn(folder) {
  const journals = existsSync(folder)
    ? readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'))
    : [];
  return journals
    .filter((journal) => journal.split('\n', 1)[0].includes('"action":"delete"'))
    .flatMap((journal) => [...journal.matchAll(/"layout":"rq","id":"(j\d+)"/g)].map(([, id]) => id));
}

/** By id: what the audit logs and the journals say of each job. */
export function reportsOf({ audit, journaledDeletes }) {
  const reports = new Map();
  const reportOf = (id) => reports.get(id) ?? reports.set(id, { withdrawals: 0 }).get(id);
  for (const id of journaledDeletes()) reportOf(id).plannedDelete = true;
  for (const { action, ids, outcome } of audit()) {
    if (outcome.refused || (action !== 'cancel' && action !== 'delete')) continue;
    const effects = Object.keys(outcome.effects ?? {});
    // A line counts its effects, and does not say which job had which.
    const isSure = effects.length > 0 && effects.every((effect) => /^(canceled|deleted)/.test(effect));
    const skipped = new Set(outcome.skipped?.map(({ id }) => id));
    for (const report of ids.filter((id) => !skipped.has(id)).map(reportOf)) {
      report.withdrawals += Number(isSure);
      report.plannedDelete ||= action === 'delete';
      report.toldOfRun ||=
        outcome.unknown !== undefined || effects.some((effect) => effect.includes('already taken'));
    }
  }
  return reports;
}
