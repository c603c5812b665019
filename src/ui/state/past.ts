// The state changes for the timeline and for the replay of a past time.
import type { Moment } from '../../monitor/history/replay/replay.js';
import { SPANS_MS, type Timeline, type TimelineRequest } from '../../monitor/history/replay/timeline.js';
import type { Update } from '../../monitor/live/poller.js';
import { clamp } from '../../util/collections.js';
import { MINUTE_MS } from '../../util/time.js';
import { chartColumns } from '../layout.js';
import { cursorOf, selectedEvent, withCursor } from './lists.js';
import { closeScreen, pushScreen, topScreen } from './screen-stack.js';
import { type LiveState, say, type UiState, withEffect } from './state.js';
import { eventRows } from './tables.js';
import { absorb } from './updates.js';

/** The timeline is read again at most this often while it shows the present. */
const REFRESH_MS = 10_000;

function isOnTimeline(state: UiState): boolean {
  return topScreen(state)?.kind === 'history';
}

/** Returns the time that the timeline points at. That is the time of the selected event, unless the user moved it. */
export function markedTime(state: UiState): number {
  return (
    state.markedAt ?? selectedEvent(state)?.time ?? state.timeline?.lastSampleAt ?? state.timeline?.to ?? 0
  );
}

function askForTimeline(state: UiState, request: Omit<TimelineRequest, 'columns'>): UiState {
  return withEffect(state, { kind: 'timeline', request: { ...request, columns: chartColumns(state) } });
}

/** Reads the timeline again, with the same period. */
export function refreshTimeline(state: UiState): UiState {
  const { timeline } = state;
  if (!timeline || !isOnTimeline(state)) return state;
  return askForTimeline(state, {
    spanMs: timeline.spanMs,
    end: timeline.followsNow ? undefined : timeline.to,
  });
}

export function toggleTimeline(state: UiState): UiState {
  if (isOnTimeline(state)) return closeScreen(state);
  const markedAt = state.past?.moment.overview.now;
  const cleared = { ...withCursor(state, 'history', undefined), screens: [], timeline: undefined, markedAt };
  return askForTimeline(pushScreen(cleared, { kind: 'history' }), {
    spanMs: state.past && state.timeline?.spanMs,
    around: markedAt,
  });
}

/** Shows a timeline that has been read. The same event stays selected. On a new timeline, it is the newest event. */
export function showTimeline(state: UiState, timeline: Timeline): UiState {
  const [next, selected] = [{ ...state, timeline }, selectedEvent(state)];
  const index = eventRows(next).findIndex(({ key }) => key === selected?.key);
  if (index >= 0 && state.markedAt === undefined) return selectEvent(next, index);
  return state.markedAt === undefined && !selected
    ? selectEvent(next, eventRows(next).length - 1)
    : markTime(next, markedTime(state));
}

function selectEvent(state: UiState, index: number): UiState {
  const { top } = cursorOf(state, 'history');
  return withCursor(state, 'history', { index: Math.max(0, index), top, pinned: true });
}

function markTime(state: UiState, markedAt: number): UiState {
  return selectEvent(
    { ...state, markedAt },
    eventRows(state).findLastIndex(({ time }) => time <= markedAt),
  );
}

/** Moves the timeline's mark by one column. At the edge of the charts, the timeline moves too. */
export function moveMark(state: UiState, side: -1 | 1): UiState {
  const { stepMs, from, to, spanMs, followsNow } = state.timeline!;
  const time = Math.min(markedTime(state) + side * stepMs, followsNow ? to : Infinity);
  const marked = markTime(state, time);
  return time >= from && time <= to ? marked : askForTimeline(marked, { spanMs, around: time });
}

export function zoom(state: UiState, side: -1 | 1): UiState {
  const { spanMs } = state.timeline!;
  const next = SPANS_MS[clamp(SPANS_MS.indexOf(spanMs) + side, 0, SPANS_MS.length - 1)]!;
  return next === spanMs ? state : askForTimeline(state, { spanMs: next, around: markedTime(state) });
}

export function replayMarked(state: UiState): UiState {
  const event = state.markedAt === undefined ? selectedEvent(state) : undefined;
  return withEffect(
    state,
    event ? { kind: 'moment-after', time: event.shownAt } : { kind: 'moment', time: markedTime(state) },
  );
}

/** Replays the time one step earlier or later. From the live screen, this goes one step into the past. */
export function travel(state: UiState, side: -1 | 1): UiState {
  const from = (state.past?.moment ?? state.status)?.overview.now ?? Date.now();
  const stepMs = state.past?.stepMs ?? MINUTE_MS;
  return withEffect(state, { kind: 'moment', time: from + side * stepMs, from });
}

/** Shows a past time. `moment` is undefined if the user has moved past the last sample. */
export function showMoment(state: UiState, moment: Moment | undefined): UiState {
  const { past } = state;
  if (!moment)
    return past?.live
      ? say(leavePast(state), 'Back to the present.', 'good')
      : say(state, 'Nothing later was recorded.');
  const isFromTimeline = isOnTimeline(state);
  const { status, changes, problem, statusAt } = state;
  const stepMs = isFromTimeline ? state.timeline!.stepMs : (past?.stepMs ?? MINUTE_MS);
  const { overview, rates, findings, checked, notes } = moment;
  const next: UiState = {
    ...state,
    past: {
      ...{ moment, stepMs },
      live: past ? past.live : { status, changes, problem, statusAt },
      isFromTimeline: isFromTimeline || past?.isFromTimeline === true,
    },
    // The screens about single jobs have nothing to show in the past.
    screens: state.screens.filter(({ kind }) => ['top', 'findings', 'worker', 'help'].includes(kind)),
    topRequest: { ...state.topRequest, withBytes: false },
    ...{ marks: undefined, frozen: false, heldKeys: [] },
  };
  const update: Update = {
    status: { overview, rates, findings: findings.filter(({ change }) => !change) },
    changes: { findings: findings.filter(({ change }) => change), checked: checked ?? '' },
    pages: [],
  };
  const shown = absorb(next, update);
  return notes.length > 0 && !past ? say(shown, notes.join(' ')) : shown;
}

/** Returns the first state of a console that was started with --at. */
export function onlyPast(state: UiState, moment: Moment): UiState {
  const shown = showMoment(state, moment);
  return { ...shown, past: { ...shown.past!, live: undefined } };
}

/** Whether the console shows the past, and can go back to the present. With --at, the console has no present. */
export function canLeavePast({ past }: UiState): boolean {
  return past?.live !== undefined;
}

function leavePast(state: UiState): UiState {
  return withEffect({ ...state, ...state.past!.live, past: undefined, top: undefined }, { kind: 'poll' });
}

/** Leaves the past. If the user came from the timeline, the timeline opens again at the time that was shown. */
export function goBackFromPast(state: UiState): UiState {
  return leavePast(state.past!.isFromTimeline ? toggleTimeline(state) : state);
}

/** While the console shows the past, the polls go on. Their results are kept for the return to the present. */
export function keepForPresent(state: UiState, change: Partial<LiveState>): UiState {
  const { past } = state;
  return past?.live ? { ...state, past: { ...past, live: { ...past.live, ...change } } } : state;
}

/** Reads the timeline again if it shows the present, and a poll has brought a new sample. */
export function keepTimelineCurrent(state: UiState, now: number): UiState {
  const { timeline } = state;
  const isOld = timeline?.followsNow && now - timeline.to >= Math.max(REFRESH_MS, timeline.stepMs / 4);
  return isOld ? refreshTimeline(state) : state;
}
