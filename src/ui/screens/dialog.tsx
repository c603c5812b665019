import type { ReactElement } from 'react';
import { formatAge, formatCount, formatDuration } from '../../model/format.js';
import type { Job } from '../../model/job.js';
import { shorten } from '../../model/text.js';
import { fateOf, whyLeft } from '../../monitor/suspects.js';
import { describeSkips } from '../../monitor/report.js';
import { type Question, questionFor, questionForWorkers } from '../../monitor/wording.js';
import { progressBar } from '../components/charts.js';
import { Frame } from '../components/frame.js';
import { hintsFor } from '../keymap/dispatch.js';
import { bodyRect } from '../layout.js';
import { type Line, paragraph } from '../line.js';
import { shortCall, shortId } from '../panes/job-columns.js';
import { claimsInScope, shownPlan } from '../state/actions.js';
import type { ConfirmDialog, Dialog, ReclaimDialog, UiState } from '../state/state.js';
import { hintLine } from './footer.js';

interface Content {
  title: string;
  lines: Line[];
}

interface Room {
  width: number;
  height: number;
}

export function DialogBox({ state, dialog }: { state: UiState; dialog: Dialog }): ReactElement {
  const body = bodyRect(state);
  // Slivers of the panes on each side would only be noise.
  const preferred = dialog.kind === 'reclaim' ? 100 : 76;
  const width = body.width < preferred + 12 ? body.width : preferred;
  // Two borders, a blank line at the top, and one before the keys.
  const room = { width: width - 6, height: body.height - 5 };
  const { title, lines } = contentOf(state, dialog, room);
  const keys = state.prompt ? [] : [' ', ...hintLine(hintsFor(state))];
  const padded = [[], ...squeezed(lines, room.height).map((line) => ['  ', ...line]), [], keys];
  const height = padded.length + 2;
  const rect = {
    x: Math.floor((body.width - width) / 2),
    y: body.y + Math.floor((body.height - height) / 2),
    width,
    height,
  };
  return <Frame rect={rect} title={[[title, 'title']]} focused lines={padded} />;
}

/** Blank lines go first, then the middle: the last lines say what to type. */
function squeezed(lines: Line[], height: number): Line[] {
  const dense = lines.length > height ? lines.filter((line) => line.length > 0) : lines;
  return dense.length > height ? [...dense.slice(0, height - 4), [['…', 'dim']], ...dense.slice(-3)] : dense;
}

function contentOf(state: UiState, dialog: Dialog, room: Room): Content {
  switch (dialog.kind) {
    case 'preparing':
      return { title: dialog.title, lines: [[['Listing the jobs…', 'dim']]] };
    case 'confirm':
      return confirmation(state, dialog, room);
    case 'reclaim':
      return reclaimPreview(state, dialog, room);
    case 'timeout':
      return timeoutQuestion(state, room);
    case 'command':
      return asking(state, questionForWorkers(dialog.command), room, [], []);
    case 'progress': {
      const count = `${formatCount(dialog.handled)} of ${formatCount(dialog.total)}${dialog.stopping ? ', stopping' : ''}`;
      return { title: dialog.title, lines: [progressBar(dialog.handled, dialog.total, room.width), [count]] };
    }
    case 'report':
      return {
        title: dialog.title,
        lines: dialog.lines.flatMap((text, index) =>
          paragraph(text, room.width, index === 0 ? 'bold' : 'warn'),
        ),
      };
  }
}

/** Every question names the count, the server and the effect. */
function asking(
  state: UiState,
  { what, effect }: Question,
  { width }: Room,
  subject: Line[],
  warnings: string[],
): Content {
  return {
    title: `${what}?`,
    lines: [
      ...paragraph(`On ${state.server.label}`, width, 'dim'),
      ...subject,
      [],
      ...paragraph(effect, width),
      ...warnings.flatMap((warning) => paragraph(warning, width, 'warn')),
    ],
  };
}

function confirmation(state: UiState, dialog: ConfirmDialog, room: Room): Content {
  const plan = shownPlan(state)!;
  const question = questionFor(plan);
  const subject = paragraph(shorten(dialog.subject, 2 * room.width - 20), room.width, 'bold');
  const { title, lines } = asking(state, question, room, subject, [
    ...dialog.caveats,
    ...describeSkips(plan.skipped),
  ]);
  if (plan.refs.length < dialog.plan.refs.length)
    lines.push([
      [
        `Only the first ${formatCount(plan.refs.length)} of ${formatCount(dialog.plan.refs.length)}.`,
        'accent',
      ],
    ]);
  if (dialog.rate)
    lines.push([
      [
        `At ${formatCount(dialog.rate)} a second: about ${formatDuration((1000 * plan.refs.length) / dialog.rate)}.`,
        'accent',
      ],
    ]);
  if (question.challenge)
    lines.push([], [`Type ${question.challenge} to confirm: `, [dialog.typed, 'bold'], [' ', 'inverse']]);
  return { title, lines };
}

function reclaimPreview(
  state: UiState,
  { suspects, options, caveats, scroll }: ReclaimDialog,
  room: Room,
): Content {
  if (suspects.jobs.length === 0)
    return { title: 'Reclaim', lines: [[`No job is stuck${state.scope ? ` in ${state.scope.name}` : ''}.`]] };
  const entry = (job: Job): Line[] => {
    const left = job.stuck?.verdict === 'needs-force' ? 'left alone, unless you press f' : 'left alone';
    return [
      [[`${shortId(job.ref.id)}  `, 'dim'], `${job.ref.queue}  `, ...shortCall(job)],
      [`  ${job.stuck?.why}`],
      whyLeft(job, options) ? [[`  → ${left}`, 'warn']] : [[`  → ${fateOf(job, options)}`, 'accent']],
    ];
  };
  const question = questionFor(shownPlan(state)!);
  const fixed = asking(state, question, room, [], caveats).lines.length + 2;
  const shown = suspects.jobs.slice(scroll, scroll + Math.max(1, Math.floor((room.height - fixed) / 3)));
  const more: Line[] =
    shown.length < suspects.jobs.length
      ? [
          [
            [
              `${scroll + 1}-${scroll + shown.length} of ${formatCount(suspects.jobs.length)}; j and k scroll`,
              'dim',
            ],
          ],
        ]
      : [];
  return asking(state, question, room, [[], ...shown.flatMap(entry), ...more], caveats);
}

function timeoutQuestion(state: UiState, room: Room): Content {
  const [claims, now] = [claimsInScope(state), state.status?.overview.now ?? 0];
  const lines = paragraph(
    'How long may a worker hold a job? Redis does not store this, and a guess that is too short runs jobs twice. Esc leaves these claims out.',
    room.width,
  );
  const ages = claims.map((job): Line => [
    [formatAge(job.startedAt, now).padStart(5), 'bold'],
    `  ${job.ref.queue}  `,
    ...shortCall(job),
  ]);
  return {
    title: 'Visibility timeout',
    lines: [...lines, [], [['Claims, oldest first:', 'dim']], ...ages.slice(0, 8)],
  };
}
