import type { ReactElement } from 'react';
import { describeFollowing } from '../../monitor/actions/follow.js';
import { PRESS } from '../../monitor/console-keys.js';
import { FILTER_TIP } from '../../monitor/search/filter.js';
import { formatProgress } from '../../util/progress.js';
import { progressBar } from '../components/charts.js';
import { Lines } from '../components/lines.js';
import { ALWAYS_SHOWN } from '../keymap/binding.js';
import { type Hint, hintLine, hintsFor } from '../keymap/hints.js';
import { FOOTER_ROWS } from '../layout.js';
import { type Line, spread, widthOf, wrap } from '../line.js';
import type { Running } from '../state/acting/dialog.js';
import type { Prompt, UiState } from '../state/state.js';

const CARET_ROOM = 4;
const PROMPTS: Record<Prompt['purpose'], string> = {
  filter: `filter ${PRESS.filter}`,
  search: `search ${PRESS.filter}`,
  limit: 'How many jobs at most? ',
  rate: 'How many jobs a second? ',
  timeout: 'Visibility timeout: ',
  names: `name contains ${PRESS.filter}`,
  nothing: 'Text is ignored here: ',
  queue: 'To which queue (blank: the same)? ',
  'job-timeout': 'New timeout (blank: no change): ',
};

/** Draws the available keys or the prompt on the last line, and the latest message above that line. */
export function Footer({ state }: { state: UiState }): ReactElement {
  const { columns: width, rows } = state.size;
  const { prompt, toast } = state;
  const hints = hintsFor(state);
  const said = prompt?.error ?? toast?.text;
  const notice: Line[] = said
    ? wrap(said, width - 2)
        .slice(0, 3)
        .map((text) => [[` ${text}`, prompt?.error ? 'warn' : toast?.tone]])
    : prompt?.purpose === 'filter'
      ? [[[` ${FILTER_TIP}`, 'dim']]]
      : [];
  if (state.running) notice.push(runningLine(state.running, width));
  const following = prompt || state.dialog || state.running ? undefined : state.status?.following;
  if (following)
    notice.push([
      [
        ` Requeued: ${describeFollowing(following)}`,
        following.failedAgain + following.expired > 0 ? 'warn' : 'good',
      ],
    ]);
  const keys = prompt
    ? spread(promptLine(prompt, width - widthOf(hintLine(hints)) - CARET_ROOM), hintLine(hints), width)
    : fittedHints(hints, width);
  return (
    <Lines
      rect={{ x: 0, y: rows - FOOTER_ROWS - notice.length, width, height: notice.length + FOOTER_ROWS }}
      lines={[...notice, keys]}
    />
  );
}

function runningLine({ title, progress, stopping, following }: Running, width: number): Line {
  const text: Line = [
    [` ${stopping ? 'Stopping: ' : ''}${title} `, 'title'],
    ` ${formatProgress(progress)}${following ? `: ${describeFollowing(following)}` : ''} `,
  ];
  const room = Math.min(30, width - widthOf(text) - 1);
  return room >= 5 ? [...text, ...progressBar(progress, room)] : text;
}

/** Removes the least useful keyboard hints from the footer until the remaining hints fit. */
function fittedHints(all: Hint[], width: number): Line {
  const hints = [...all];
  for (let last = hints.length - 1; last >= 0 && widthOf(hintLine(hints)) > width; last--)
    if (hints[last]!.rank < ALWAYS_SHOWN) hints.splice(last, 1);
  return hintLine(hints);
}

function promptLine({ purpose, text, fromEnd }: Prompt, width: number): Line {
  const characters = [...text];
  const caret = characters.length - fromEnd;
  const label = ` ${PROMPTS[purpose]}`;
  const before = characters.slice(Math.max(0, caret - (width - label.length)), caret).join('');
  return [
    [label, 'title'],
    before,
    [characters[caret] ?? ' ', 'inverse'],
    characters.slice(caret + 1).join(''),
  ];
}
