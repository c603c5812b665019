// Sends random keys, polls, resizes and answers to the console's state, with no terminal and no Redis.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planFor } from '../../src/monitor/actions/plan.js';
import { emptyReport } from '../../src/monitor/actions/report.js';
import { viewKey } from '../../src/monitor/lists/view.js';
import { BINDINGS } from '../../src/ui/keymap/keymap.js';
import { isTooSmall } from '../../src/ui/layout.js';
import { plainText } from '../../src/ui/line.js';
import { reduce } from '../../src/ui/reducer.js';
import { contentOf } from '../../src/ui/screens/dialog-content.js';
import { demandOf } from '../../src/ui/state/demand.js';
import { selectedJob } from '../../src/ui/state/lists.js';
import { initialState } from '../../src/ui/state/state.js';

const WRITES = ['apply', 'command', 'undo'];
const KEYS = [...new Set(BINDINGS.flatMap(({ keys }) => keys))];
const COUNTS = { pending: 3, started: 1, finished: 0, failed: 3, scheduled: 0, deferred: 0, canceled: 0 };

function jobOf(id, state) {
  const ref = { layout: 'rq', queue: 'q', state, id, member: id, listKey: state, rank: 0 };
  return {
    ref,
    description: 'f()',
    func: 'f',
    call: 'f()',
    results: [],
    times: [],
    facts: [],
    dependencies: [],
  };
}

/** The poll that the poller would deliver, if every list had these ids. */
function pollOf(state, ids) {
  const { pages, errors, top, job, tree } = demandOf(state);
  const overview = {
    ...{ server: {}, now: 0, cron: [], abilities: {}, workerLayouts: ['rq'], started: [] },
    queues: ids.map((name) => ({ layout: 'rq', name, counts: COUNTS, stuck: ids.length, brokenKeys: [] })),
    workers: ids.map((name) => ({
      layout: 'rq',
      name,
      health: name < 'c' ? 'dead' : 'ok',
      queues: ids,
      jobIds: [],
    })),
  };
  const groupOf = (id) => ({
    id,
    type: id,
    message: '',
    variants: [],
    functions: [],
    sample: jobOf(id, 'failed').ref,
  });
  const change = { select: { state: 'failed', filter: 'x' }, queues: [], shared: [] };
  const update = {
    status: { overview, findings: [] },
    changes: {
      findings: ids.map((code) => ({ code, severity: 'error', brief: code, detail: '', change })),
      checked: '',
    },
    pages: pages.map(({ view }) => ({
      ...{ key: viewKey(view), offset: 0, total: ids.length, shift: 0, readAt: 0 },
      jobs: ids.map((id) => jobOf(id, view.state)),
    })),
    errors: errors && { key: viewKey(errors), groups: ids.map(groupOf) },
    top: top && {
      by: top.by,
      hasBytes: top.withBytes,
      rows: ids.map((name) => ({ name, ...COUNTS, held: 0, runMs: {}, waitMs: {} })),
    },
    job: job && { asked: job, job: jobOf(job.id, job.state), readAt: 0 },
    tree: tree && {
      id: tree.id,
      nodes: [],
      lines: ids.map((id) => ({ branch: '', node: { id, job: jobOf(id, 'deferred') } })),
    },
  };
  return { kind: 'update', update };
}

/** The event with which the session would answer an effect. */
function answerTo(effect, ids) {
  const { id, source } = effect;
  if (WRITES.includes(effect.kind)) return { kind: 'done', report: emptyReport('job', ids.length % 2) };
  const refsIn = ({ state }) => ids.map((name) => jobOf(name, state).ref);
  const stuck = { verdict: 'sure', why: '', fate: '' };
  const answer = {
    plan: () => {
      const refs = source.refs ? [...source.refs.values()] : refsIn(source);
      return {
        kind: 'planned',
        plan: planFor(effect.action, refs, 0, effect.options),
        subject: effect.subject,
        caveats: [],
      };
    },
    'mark-all': () => ({ kind: 'marked', list: effect.list, refs: refsIn(effect.view), seenAt: 0 }),
    'stuck-jobs': () => ({
      kind: 'stuck-jobs',
      stuck: { jobs: ids.map((name) => ({ ...jobOf(name, 'started'), stuck })) },
      caveats: [],
    }),
    'plan-undo': () => ({
      kind: 'undo',
      plan: {},
      usual: { count: 1, question: { what: 'Undo', effect: '' }, warnings: [] },
    }),
  }[effect.kind]?.();
  return answer ? { kind: 'answer', id, answer } : { kind: 'tick' };
}

const someIds = fc.shuffledSubarray([...'abcde']);
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ key: fc.constantFrom(...KEYS) }) },
  { weight: 6, arbitrary: fc.record({ key: fc.constantFrom(...'yyyyrrcDHRKet!/a', 'enter', 'enter') }) },
  { weight: 4, arbitrary: fc.record({ poll: someIds }) },
  { weight: 4, arbitrary: fc.record({ answers: someIds }) },
  {
    weight: 1,
    arbitrary: fc.record({
      size: fc.record({ columns: fc.integer({ min: 55, max: 200 }), rows: fc.integer({ min: 15, max: 60 }) }),
    }),
  },
);

/** Plays the steps, and calls `check(before, event, after)` for each event. Returns the last state. */
function play(steps, check) {
  let state = initialState(
    { columns: 80, rows: 24 },
    { label: 's', title: 's', index: 0, count: 1, intervalMs: 1000 },
    0,
  );
  const unanswered = [];
  for (const { key, poll, answers, size } of [{ poll: [...'abc'] }, ...steps]) {
    const events = key
      ? [{ kind: 'key', key }]
      : size
        ? [{ kind: 'resize', size }]
        : poll
          ? [pollOf(state, poll)]
          : unanswered.splice(0).map((effect) => answerTo(effect, answers));
    for (const event of events) {
      const next = reduce(state, event, 0);
      check(state, event, next);
      unanswered.push(...next.effects);
      state = { ...next, effects: [] };
    }
  }
  return state;
}

const forRandomSteps = (predicate) =>
  fc.assert(fc.property(fc.array(step, { minLength: 20, maxLength: 80 }), predicate), {
    seed: 1,
    numRuns: 300,
  });
const textOf = (state) => {
  const { title, lines } = contentOf(state, state.dialog, { width: 200, height: 100 });
  return [title, ...lines.map(plainText)].join('\n');
};
const idsOf = ({ dialog }) =>
  dialog?.plan?.refs?.map(({ id }) => id) ?? dialog?.stuck?.jobs.map(({ ref }) => ref.id) ?? [];

test('every write is confirmed in a visible dialog that has named its jobs since it opened', () => {
  const seen = new Set();
  forRandomSteps((steps) => {
    play(steps, (before, event, after) => {
      // No poll, answer or resize changes the jobs that an open dialog offers.
      if (idsOf(before).length > 0 && after.dialog?.kind === before.dialog.kind)
        expect(idsOf(after)).toEqual(idsOf(before));
      if (
        event.kind === 'key' &&
        !before.dialog &&
        after.dialog?.kind === 'confirm' &&
        before.heldKeys.length === 0
      )
        expect(idsOf(after)).toEqual([selectedJob(before).job.ref.id]);
      for (const { kind, plan, command } of after.effects.filter((effect) => WRITES.includes(effect.kind))) {
        seen.add(before.dialog.kind);
        expect([event.key, before.prompt, before.running, isTooSmall(before)]).toEqual([
          expect.stringMatching(/^(y|enter)$/),
          undefined,
          undefined,
          false,
        ]);
        const text = textOf(before);
        for (const name of command?.workers ?? []) expect(text).toMatch(new RegExp(`\\b${name}\\b`));
        if (kind !== 'apply') continue;
        expect(text).toContain(` ${plan.refs.length} `);
        expect(idsOf(before).slice(0, plan.refs.length)).toEqual(plan.refs.map(({ id }) => id));
      }
    });
  });
  expect([...seen].sort()).toEqual(['command', 'confirm', 'reclaim', 'undo']);
});

test('the text after / is never taken as commands, wherever it is typed', () => {
  forRandomSteps((steps) => {
    const start = play(
      [
        ...steps,
        { size: { columns: 80, rows: 24 } },
        { answers: ['a'] },
        { poll: ['a'] },
        { answers: ['a'] },
        { poll: ['a'] },
      ],
      () => undefined,
    );
    fc.pre(start.heldKeys.length === 0);
    const end = [...'/Day731ry'].reduce((state, key) => reduce(state, { kind: 'key', key }, 0), start);
    if (start.dialog?.kind !== 'preparing')
      expect([end.prompt.text, end.effects]).toEqual([expect.stringContaining('Day731ry'), []]);
  });
});

test('Esc always leads back to the first screen, and never writes or quits', () => {
  forRandomSteps((steps) => {
    let state = play([...steps, { size: { columns: 80, rows: 24 } }], () => undefined);
    for (let presses = 0; presses < 40; presses++) state = reduce(state, { kind: 'key', key: 'esc' }, 0);
    expect(state).toMatchObject({ screens: [], zoomed: false, heldKeys: [] });
    expect([state.dialog, state.prompt, state.scope]).toEqual([undefined, undefined, undefined]);
    expect(state.effects.filter(({ kind }) => [...WRITES, 'quit'].includes(kind))).toEqual([]);
  });
});
