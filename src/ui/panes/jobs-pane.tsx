import type { ReactElement } from 'react';
import { type Job, refKey } from '../../model/job.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { explainNoJobs } from '../../monitor/live/empty-messages.js';
import { countIn, stuckIn } from '../../monitor/live/overview.js';
import { formatCount } from '../../util/format.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import { capitalize } from '../../util/text.js';
import { tabulate } from '../components/columns.js';
import { Frame } from '../components/frame.js';
import { LIST_MARGINS, listMessage, listPosition, listRow, READING } from '../components/list.js';
import type { Line } from '../line.js';
import { innerHeight, innerWidth } from '../rect.js';
import { activeList, cursorOf, pageOf, viewOf } from '../state/lists.js';
import { FIRST_PANE_STATES, keyOfPane } from '../state/panes.js';
import type { JobListId } from '../state/places.js';
import { openGroup, openRow } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';
import { jobColumns } from './job-columns.js';
import { narrowingNotes, type PaneProps, paneTitle, scopeNote } from './pane.js';

export function JobsPane({ state, rect, list }: PaneProps & { list: JobListId }): ReactElement {
  const [width, height] = [innerWidth(rect), innerHeight(rect)];
  const page = pageOf(state, list);
  const cursor = cursorOf(state, list);
  const focused = activeList(state) === list;
  const rows = Array.from(
    { length: Math.min(height, page?.total ?? 0) },
    (_, row) => page?.jobs[cursor.top + row - page.offset],
  );
  const jobs = rows.filter((job): job is Job => job !== undefined).map((job) => shownJob(job, state));

  const { now = 0, queues = [] } = state.status?.overview ?? {};
  const columns = jobColumns(viewOf(state, list).state, now, width, !state.scope && queues.length > 1);
  const table = tabulate(columns, jobs, width - LIST_MARGINS).lines.values();
  const marks = state.marks?.list === list ? state.marks.refs : undefined;
  const lines = rows.map((job, row) =>
    listRow(job ? table.next().value! : [['…', 'dim']], width, {
      selected: focused && cursor.top + row === cursor.index,
      focused,
      marked: job && marks?.has(refKey(job.ref)),
    }),
  );
  return (
    <Frame
      rect={rect}
      title={titleOf(state, list)}
      note={focused || cursor.top > 0 ? listPosition(cursor, page?.total ?? 0, height) : undefined}
      focused={focused}
      lines={lines.length > 0 ? lines : listMessage(emptyText(state, list), width)}
    />
  );
}

function titleOf(state: UiState, list: JobListId): Line {
  const view = viewOf(state, list);
  const page = pageOf(state, list);
  const overview = state.status?.overview;
  const total = formatCount(overview && countIn(overview, view.state, view.scope));
  const matching = formatCount(page?.total);

  if (list === 'row')
    return [
      [`${matching} ${view.state}`, 'title'],
      ` of ${openRow(state)?.title}`,
      ...marksNote(state, list),
      ...narrowingNotes(page?.progress, openRow(state)?.typedFilter),
    ];
  const title: Line =
    list === 'group'
      ? [[`${matching} failed`, 'title']]
      : paneTitle(state, list, view.filter ? `${matching} of ${total}` : total);
  title.push(...scopeNote(state));
  const stuck = overview && list === 'started' ? stuckIn(overview, view.scope) : 0;
  if (stuck > 0) title.push([`, ${formatCount(stuck)} stuck`, 'alarm']);
  title.push(...marksNote(state, list), ...narrowingNotes(page?.progress, view.filter));
  if (page?.unsearched) title.push([`, ${formatCount(page.unsearched)} not searchable`, 'warn']);
  if (list === 'group')
    title.push(
      ` with ${state.reveal ? openGroup(state)?.title : maskSecrets(openGroup(state)?.title ?? '')}`,
    );
  return list === state.firstPane && !view.filter ? [...title, ...otherStates(state)] : title;
}

function marksNote({ marks }: UiState, list: JobListId): Line {
  return marks?.list === list ? [[`, ${formatCount(marks.refs.size)} marked`, 'accent']] : [];
}

/**
 * The first job pane can show several job states, one at a time. This function lists the states that the pane is not
 * showing now. Each item has the state's keyboard key, its name and its number of jobs. A state with no jobs is left
 * out.
 */
function otherStates({ status, scope, firstPane }: UiState): Line {
  return FIRST_PANE_STATES.flatMap((other): Line => {
    const count = status && countIn(status.overview, other, scope);
    return other !== firstPane && count
      ? [[` · ${keyOfPane(other)} ${capitalize(other)} ${formatCount(count)}`, 'dim']]
      : [];
  });
}

function emptyText(state: UiState, list: JobListId): string {
  const page = pageOf(state, list);
  const view = viewOf(state, list);
  if (!page || page.progress) return READING;
  if (list === 'row' && openRow(state)?.typedFilter) return 'No job here matches. Esc clears the filter.';
  if (list === 'row') return `${explainNoJobs({ state: view.state })} Tab shows the next state.`;
  if (view.filter) return explainNoJobs(view) + (list === 'group' ? '' : ' Esc clears the filter.');
  if (list === 'group') return 'No job has this error any more.';
  return state.status && countIn(state.status.overview, view.state, view.scope) === undefined
    ? 'The Redis key of this list has the wrong type.'
    : explainNoJobs(view);
}
