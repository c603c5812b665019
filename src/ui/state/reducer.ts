import { plural } from '../../model/format.js';
import type { JobState } from '../../model/job-state.portable.js';
import { type JobRef, refKey } from '../../model/job.js';
import { viewKey } from '../../monitor/catalog.js';
import type { Plan } from '../../monitor/plan.js';
import type { Update } from '../../monitor/poller.js';
import { describeDone, describeShortfall, describeSkips, type Report } from '../../monitor/report.js';
import type { Suspects } from '../../monitor/suspects.js';
import { press } from '../keymap/dispatch.js';
import { listHeight, listRects } from '../layout.js';
import { follow, moveTo } from './cursor.js';
import { cursorOf, JOB_LISTS, loadedOf, viewOf } from './lists.js';
import { pushScreen, setFilter, withScopeOfCursor } from './navigation.js';
import { paste } from './prompt.js';
import { type JobListId, type ListId, say, type UiState, withEffect } from './state.js';

/** What a waiting dialog can be told. */
export type Answer =
  | { kind: 'planned'; plan: Plan; subject: string; caveats: string[] }
  | { kind: 'caveats'; caveats: string[] }
  | { kind: 'suspects'; suspects: Suspects; caveats: string[] }
  | { kind: 'marked'; list: JobListId; refs: JobRef[]; seenAt: number }
  | { kind: 'refused'; message: string };

export type UiEvent =
  | { kind: 'key'; key: string }
  | { kind: 'paste'; text: string }
  | { kind: 'resize'; size: UiState['size'] }
  | { kind: 'tick' }
  | { kind: 'update'; update: Update }
  | { kind: 'problem'; message: string }
  | { kind: 'answer'; id: number; answer: Answer }
  | { kind: 'found'; text: string; list: JobState; ref: JobRef }
  | { kind: 'progress'; handled: number }
  | { kind: 'done'; report: Report; noun: string | undefined };

/** The whole behaviour of the console, as a pure function. `clock` is this host's monotonic time. */
export function reduce(previous: UiState, event: UiEvent, clock: number): UiState {
  const toast = previous.toast && previous.toast.until > clock ? previous.toast : undefined;
  return keepCursorsInView(handle({ ...previous, clock, toast }, event));
}

function handle(state: UiState, event: UiEvent): UiState {
  const { dialog, prompt } = state;
  switch (event.kind) {
    case 'key':
      return press({ ...state, toast: undefined }, event.key);
    case 'paste':
      return prompt
        ? { ...state, prompt: paste(prompt, event.text) }
        : say(state, 'Pasted text is not taken as keys. To find a job, press / first.');
    case 'resize':
      return { ...state, size: event.size };
    case 'tick':
      return state;
    case 'update':
      // A poll that was under way when the display was frozen.
      return state.frozen && event.update.status ? state : absorb(state, event.update);
    case 'problem':
      return { ...state, problem: event.message };
    case 'answer':
      return dialog && 'id' in dialog && dialog.id === event.id
        ? answer(state, event.id, event.answer)
        : state;
    case 'found': {
      const stillAsked = prompt
        ? prompt.text.trim() === event.text
        : state.filters[event.list] === event.text;
      if (!stillAsked || dialog) return state;
      return pushScreen(
        { ...(prompt ? state : setFilter(state, event.list, undefined)), prompt: undefined },
        { kind: 'job', ref: event.ref },
      );
    }
    case 'progress':
      return dialog?.kind === 'progress'
        ? { ...state, dialog: { ...dialog, handled: event.handled } }
        : state;
    case 'done':
      return conclude(state, event.report, event.noun);
  }
}

function absorb(state: UiState, { status, pages, errors, job }: Update): UiState {
  let next: UiState = { ...state, errors: errors ?? state.errors, job: job ?? state.job };
  const track = (list: ListId, shift = 0): void => {
    const cursor = follow(
      cursorOf(next, list),
      loadedOf(next, list),
      listHeight(next, list) || Infinity,
      shift,
    );
    next = {
      ...next,
      cursors: { ...next.cursors, [list]: cursor },
      outdated: next.outdated.filter((other) => other !== list),
    };
  };
  if (status) {
    // What this poll does not bring is off screen. It is kept for its cursor, and read again when it shows.
    next = { ...next, status, statusAt: state.clock, problem: undefined, outdated: [...JOB_LISTS, 'errors'] };
    track('queues');
    next = withScopeOfCursor(next);
    track('workers');
  }
  // While the groups are still being counted, their order means nothing yet.
  if (errors && state.errors?.progress && !cursorOf(next, 'errors').pinned)
    next.cursors = { ...next.cursors, errors: undefined };
  if (errors) track('errors');
  for (const page of pages) {
    const list = JOB_LISTS.find((candidate) => viewKey(viewOf(next, candidate)) === page.key);
    if (!list) continue;
    next = { ...next, pages: { ...next.pages, [list]: page } };
    track(list, page.shift);
  }
  return next;
}

function answer(state: UiState, id: number, given: Answer): UiState {
  const closed = { ...state, dialog: undefined };
  switch (given.kind) {
    case 'planned': {
      const { plan, subject, caveats } = given;
      if (plan.refs.length === 0)
        return say(closed, describeSkips(plan.skipped)[0] ?? 'Those jobs have all gone.');
      return { ...state, dialog: { kind: 'confirm', id, plan, subject, caveats, typed: '' } };
    }
    case 'caveats':
      return state.dialog?.kind === 'confirm'
        ? { ...state, dialog: { ...state.dialog, caveats: [...state.dialog.caveats, ...given.caveats] } }
        : state;
    case 'suspects':
      return withEffect(
        {
          ...state,
          dialog: {
            kind: 'reclaim',
            suspects: given.suspects,
            caveats: given.caveats,
            options: {},
            scroll: 0,
          },
        },
        { kind: 'poll' },
      );
    case 'marked': {
      const { list, refs, seenAt } = given;
      const marks =
        refs.length > 0 ? { list, seenAt, refs: new Map(refs.map((ref) => [refKey(ref), ref])) } : undefined;
      return say({ ...closed, marks }, `${plural(refs.length, 'job')} marked.`, 'good');
    }
    case 'refused':
      return say(closed, given.message.replace('\n', ' '));
  }
}

function conclude(state: UiState, report: Report, noun: string | undefined): UiState {
  const title = state.dialog?.kind === 'progress' ? state.dialog.title : '';
  const [done, shortfall] = [describeDone(report, noun), describeShortfall(report)];
  // The display thaws, since it would otherwise show jobs where they no longer are.
  const next = withEffect(
    { ...state, dialog: undefined, marks: noun === 'job' ? undefined : state.marks, frozen: false },
    { kind: 'poll' },
  );
  return shortfall.length > 0
    ? { ...next, dialog: { kind: 'report', title, lines: [done, ...shortfall] } }
    : say(next, done, 'good');
}

/** Panes change height with the focus and the window. */
function keepCursorsInView(state: UiState): UiState {
  const cursors = { ...state.cursors };
  for (const list of Object.keys(listRects(state)) as ListId[]) {
    const [cursor, height] = [cursors[list], listHeight(state, list)];
    if (!cursor || height === 0) continue;
    const index = cursor.pinned || cursor.index < height ? cursor.index : 0;
    cursors[list] = moveTo(cursor, index, loadedOf(state, list), height);
  }
  return { ...state, cursors };
}
