// The console's behaviour with no terminal and no Redis.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { viewKey } from '../../src/monitor/lists/view.js';
import { BINDINGS } from '../../src/ui/keymap/keymap.js';
import { bodyRect, listRects } from '../../src/ui/layout.js';
import { reduce } from '../../src/ui/reducer.js';
import { demandOf, isWaiting } from '../../src/ui/state/demand.js';
import { selectedJob } from '../../src/ui/state/lists.js';
import { initialState } from '../../src/ui/state/state.js';
import { range } from '../support/seed.js';

const COUNTS = { pending: 0, started: 0, finished: 0, failed: 3, scheduled: 0, deferred: 0, canceled: 0 };

function page(ids, { view = { state: 'failed' }, ...rest } = {}) {
  const jobs = ids.map((id) => ({
    ref: { layout: 'rq', queue: 'q', state: view.state, id, member: id, listKey: 'key' },
    description: 'f()',
    func: 'f',
  }));
  return { key: viewKey(view), offset: 0, total: ids.length, shift: 0, jobs, readAt: 0, ...rest };
}

function started(overview = {}) {
  const status = {
    overview: {
      server: {},
      queues: [{ layout: 'rq', name: 'q', counts: COUNTS, stuck: 0, brokenKeys: [] }],
      workers: [],
      started: [],
      cron: [],
      abilities: {},
      workerLayouts: ['rq'],
      ...overview,
    },
    findings: [],
  };
  const state = initialState(
    { columns: 160, rows: 45 },
    { label: 'server', title: 'server', index: 0, count: 1, intervalMs: 1000 },
    0,
  );
  return after(state, { kind: 'update', update: { status, pages: [page(['a', 'b', 'c'])] } });
}

/** A string is keys, separated by spaces; an array is a page that arrives. */
function after(state, ...steps) {
  const events = steps.flatMap((step) => {
    if (typeof step === 'string') return step.split(' ').map((key) => ({ kind: 'key', key }));
    return Array.isArray(step) ? { kind: 'update', update: { pages: [page(...step)] } } : step;
  });
  return events.reduce((current, event) => reduce(current, event, 0), state);
}

const selected = (state) => selectedJob(state)?.job.ref.id;
const writes = (state) => state.effects.filter(({ kind }) => kind === 'apply' || kind === 'command');

test.each([
  ['tab', { focus: 'queues' }],
  ['shift-tab', { focus: 'finished' }],
  ['6', { focus: 'deferred', firstPane: 'deferred' }],
  ['6 4', { focus: 'failed', firstPane: 'deferred' }],
  ['0 j', { scope: { name: 'q' } }],
  ['0 j 4 esc', { scope: undefined }],
  ['z q', { zoomed: false, effects: [] }],
  ['q', { effects: [{ kind: 'quit' }] }],
  ['enter ? q', { screens: [{ kind: 'job' }] }],
  ['e ! e', { screens: [{ kind: 'errors' }] }],
  ['/ q r backspace x left y enter', { filters: { failed: 'qyx' }, prompt: undefined }],
  ['/ a enter esc', { filters: { failed: undefined } }],
  [
    '/ a : enter',
    {
      filters: expect.toSatisfy(({ failed }) => !failed),
      prompt: { error: expect.stringContaining('no field') },
    },
  ],
  ['0 j 4 / a enter esc', { filters: { failed: undefined }, scope: { name: 'q' } }],
  ['space S y', { marks: { list: 'failed' } }],
  ['space space esc', { marks: undefined }],
  ['r f', { dialog: { plan: { change: { action: 'requeue', atFront: true } } } }],
  ['r n', { dialog: undefined }],
  ['1 r', { heldKeys: ['r'] }],
  ['w r', { toast: { text: expect.stringContaining('Select a job') } }],
  ['K', { toast: { text: expect.stringContaining('Select a worker') } }],
  ['y', { effects: [{ kind: 'copy', text: 'a' }] }],
])('%s', (keys, expected) => {
  expect(after(started(), keys)).toMatchObject(expected);
});

test('the selection and the marks follow their ids as rows arrive', () => {
  const state = after(started(), 'space', [['x', 'y', 'a', 'b', 'c']]);
  expect(selected(state)).toBe('b');
  expect([...state.marks.refs.values()].map(({ id }) => id)).toEqual(['a']);
  expect(selected(after(state, [['x', 'y', 'a', 'c']]))).toBe('c');
});

test('a selection that is pushed far down stays on its job, and the next request is anchored on it', () => {
  const state = after(started(), 'j', [['a', 'b', 'c'], { offset: 500, total: 503, shift: 500 }]);
  expect(selected(state)).toBe('b');
  expect(demandOf(state).pages.at(-1).anchor).toMatchObject({ ref: { id: 'b' }, index: 501 });
});

test('what is confirmed is the job that was shown, whatever arrives meanwhile', () => {
  const state = after(started(), 'r', [['x', 'y']], 'y');
  expect(writes(state)).toMatchObject([{ plan: { refs: [{ id: 'a' }] } }]);
});

test('a late page for another view, and a late plan for a closed dialog, are dropped', () => {
  expect(selected(after(started(), '/ x enter', [['late']]))).toBeUndefined();
  const answer = { kind: 'planned', plan: { change: { action: 'delete' }, refs: [{}], skipped: [] } };
  expect(after(started(), 'space D n space D', { kind: 'answer', id: 1, answer }).dialog.kind).toBe(
    'preparing',
  );
});

test('an action in another pane leaves the marks alone', () => {
  const state = after(started(), 'space 1', [['p'], { view: { state: 'pending' } }], 'c y');
  const report = { noun: 'job', effects: { canceled: 1 }, skipped: [], unknown: [], untouched: 0 };
  expect([writes(state).length, after(state, { kind: 'done', report }).marks.refs.size]).toEqual([1, 1]);
});

test('a bulk delete needs its count', () => {
  const plan = {
    change: { action: 'delete' },
    refs: page(range(12, String)).jobs.map(({ ref }) => ref),
    skipped: [],
  };
  const asked = after(started(), 'space D', {
    kind: 'answer',
    id: 1,
    answer: { kind: 'planned', plan, caveats: [] },
  });
  expect(['y', 'enter', '1 y', '1 2 3 y', '1 2 y'].map((keys) => writes(after(asked, keys)).length)).toEqual([
    0, 0, 0, 0, 1,
  ]);
});

test('pasted text is never keys, but goes into a prompt', () => {
  expect(after(started(), { kind: 'paste', text: 'ry' })).toMatchObject({
    effects: [],
    toast: { text: expect.stringContaining('Pasted') },
  });
  expect(after(started(), '/', { kind: 'paste', text: 'a b\n' }).prompt.text).toBe('a b');
});

test('whatever is pressed, a write to one job or to the workers needs a y in an open dialog, and read-only has none', () => {
  const keys = [...new Set(BINDINGS.flatMap((binding) => binding.keys))];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...keys, 'r', 'y', 'y'), { maxLength: 25 }), (pressed) => {
      let state = started();
      for (const key of pressed) {
        const next = after({ ...state, effects: [] }, key);
        if (writes(next).length > 0)
          expect([key, state.dialog.kind]).toEqual(['y', expect.stringMatching(/confirm|command/)]);
        state = next;
      }
      expect(writes(after(started({ whyReadOnly: 'no' }), ...pressed))).toEqual([]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('at any size and focus, the six panes fill the body exactly', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 60, max: 250 }),
      fc.integer({ min: 16, max: 80 }),
      fc.constantFrom(...'01234w'),
      fc.integer({ min: 0, max: 9 }),
      (columns, rows, key, stuck) => {
        const queues = range(1 + stuck, (index) => ({
          layout: 'rq',
          name: `q${index}`,
          counts: COUNTS,
          stuck,
          brokenKeys: [],
        }));
        const state = after(started({ queues }), { kind: 'resize', size: { columns, rows } }, key);
        const [rects, body] = [Object.values(listRects(state)), bodyRect(state)];
        expect(rects.filter(({ height }) => height > 0)).toHaveLength(6);
        expect(rects.reduce((area, { width, height }) => area + width * height, 0)).toBe(
          body.width * body.height,
        );
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test('wherever / is pressed, the word after it is text and not keys', () => {
  const group = { id: 'a', type: 'E', message: '', variants: [], sample: page(['a']).jobs[0].ref };
  const errors = {
    kind: 'update',
    update: { pages: [], errors: { key: viewKey({ state: 'failed' }), groups: [group] } },
  };
  for (const steps of [['0'], ['w'], ['enter'], ['!'], ['?'], ['e'], ['e', errors, 'enter']]) {
    expect(after(started(), ...steps, '/ r e t r y')).toMatchObject({ prompt: { text: 'retry' } });
  }
});

test('marks made in one error group do not act in another', () => {
  const groups = ['a', 'b'].map((id) => ({ id, type: 'E', message: '', variants: [] }));
  const errors = {
    kind: 'update',
    update: { pages: [], errors: { key: viewKey({ state: 'failed' }), groups } },
  };
  const marked = after(
    started(),
    'e',
    errors,
    'enter',
    [['a'], { view: { state: 'failed', causeId: 'a' } }],
    'space',
  );
  expect([marked.marks.refs.size, after(marked, 'e j enter').marks]).toEqual([1, undefined]);
});

test('a list that was off screen at the last poll is read again as soon as it shows', () => {
  const zoomed = after(started(), 'z');
  const hidden = after(
    zoomed,
    'enter',
    { kind: 'update', update: { status: zoomed.status, pages: [] } },
    'q',
  );
  expect([isWaiting(zoomed), isWaiting(hidden), selected(hidden)]).toEqual([false, true, 'a']);
});

test('rows alone do not show that Redis is back', () => {
  const away = after(started(), { kind: 'problem', message: 'gone' }, [['a']]);
  const polled = after(away, { kind: 'update', update: { status: away.status, pages: [] } });
  expect([away.problem, polled.problem]).toEqual(['gone', undefined]);
});

test('keys pressed before a list has loaded wait for it, but confirm nothing unseen', () => {
  const waiting = after(started(), '7 j r y');
  expect(waiting.dialog).toBeUndefined();
  const loaded = after(waiting, [['x', 'y'], { view: { state: 'canceled' } }]);
  expect(loaded.dialog).toMatchObject({ kind: 'confirm', plan: { refs: [{ id: 'y' }] } });
  expect(after(waiting, 'esc', [['x'], { view: { state: 'canceled' } }]).dialog).toBeUndefined();
});
