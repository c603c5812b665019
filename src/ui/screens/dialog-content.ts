import type { Question } from '../../model/actions/description.js';
import { type Job, newestFirst } from '../../model/job.js';
import { FATE, needsForce } from '../../model/stuck.js';
import { forceCaveat } from '../../monitor/actions/caveats.js';
import { withoutUnforced } from '../../monitor/actions/plan.js';
import { challengePrompt, questionFor } from '../../monitor/actions/questions.js';
import { describeSkips } from '../../monitor/actions/report.js';
import { fateOf, whyLeft } from '../../monitor/actions/stuck-jobs.js';
import { questionForCommand } from '../../monitor/actions/worker-commands.js';
import { PRESS } from '../../monitor/console-keys.js';
import { shownJob } from '../../monitor/lists/masked.js';
import { explainNoneStuck } from '../../monitor/live/empty-messages.js';
import { formatAge, formatCount, formatDuration } from '../../util/format.js';
import { shorten } from '../../util/text.js';
import { shortCall, shortId } from '../components/cells.js';
import { type Line, paragraph } from '../line.js';
import { shownPlan } from '../state/acting/accept.js';
import { claimsInScope } from '../state/acting/actions.js';
import { type ConfirmDialog, type Dialog, type ReclaimDialog, shownUndo } from '../state/acting/dialog.js';
import type { UiState } from '../state/state.js';

interface Content {
  title: string;
  lines: Line[];
}

interface Room {
  width: number;
  height: number;
}

const NOT_YET: Question = {
  what: 'Nothing to reclaim yet',
  effect: 'rqtop keeps checking, and offers a job here as soon as it is safe to reclaim.',
};

export function contentOf(state: UiState, dialog: Dialog, room: Room): Content {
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
      return asking(state, questionForCommand(dialog.command), room, [], []);
    case 'undo':
      return asking(state, shownUndo(dialog).question, room, [], shownUndo(dialog).warnings);
    case 'quit':
      return {
        title: 'Stop the action and quit?',
        lines: paragraph(
          `This action is still running: ${state.running?.title}. If you quit, the action stops after its current batch. The remaining jobs are not changed.`,
          room.width,
        ),
      };
    case 'report':
      return {
        title: dialog.title,
        lines: dialog.lines.flatMap((text, index) =>
          paragraph(text, room.width, index === 0 ? 'bold' : 'warn'),
        ),
      };
  }
}

/** Builds a confirmation dialog. It says how many jobs will change, on which server, and what will happen to them. */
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
      ...paragraph(`On ${state.server.title}`, width, 'dim'),
      ...subject,
      [],
      ...paragraph(effect, width),
      ...warnings.flatMap((warning) =>
        paragraph(warning.replace('--force', PRESS.forceRisky), width, 'warn'),
      ),
    ],
  };
}

function confirmation(state: UiState, dialog: ConfirmDialog, room: Room): Content {
  const plan = shownPlan(state)!;
  const question = questionFor(plan);
  const subject = paragraph(shorten(dialog.subject, 2 * room.width - 20), room.width, 'bold');
  const { title, lines } = asking(state, question, room, subject, [
    ...(dialog.warning ? [dialog.warning] : []),
    ...forceCaveat(plan),
    ...dialog.caveats,
    ...describeSkips(plan.skipped),
  ]);
  const possible = withoutUnforced(dialog.plan).refs.length;
  if (plan.refs.length < possible)
    lines.push([
      [
        `The action applies only to the first ${formatCount(plan.refs.length)} of ${formatCount(possible)}.`,
        'accent',
      ],
    ]);
  if (dialog.rate)
    lines.push([
      [
        `At ${formatCount(dialog.rate)} jobs a second, this takes about ${formatDuration((1000 * plan.refs.length) / dialog.rate)}.`,
        'accent',
      ],
    ]);
  if (question.challenge)
    lines.push([], [challengePrompt(question.challenge), [dialog.typed, 'bold'], [' ', 'inverse']]);
  return { title, lines };
}

function reclaimPreview(
  state: UiState,
  { stuck, options, caveats, scroll }: ReclaimDialog,
  room: Room,
): Content {
  if (stuck.jobs.length === 0) return { title: 'Reclaim', lines: [[explainNoneStuck(state.scope)]] };
  const entry = (job: Job): Line[] => {
    const { wait } = job.stuck!;
    const now = state.status?.overview.now ?? 0;
    const until = wait
      ? `waiting up to ${formatDuration(Math.max(1000, wait.until - now))} for ${wait.what}`
      : FATE.left;
    const left = until + (needsForce(job) ? `, unless you press ${PRESS.force}` : '');
    return [
      [[`${shortId(job.ref.id)}  `, 'dim'], `${job.ref.queue}  `, ...shortCall(shownJob(job, state))],
      [`  ${job.stuck?.why}`],
      whyLeft(job, options) ? [[`  → ${left}`, 'warn']] : [[`  → ${fateOf(job, options)}`, 'accent']],
    ];
  };
  const plan = shownPlan(state)!;
  const question = plan.refs.length > 0 ? questionFor(plan) : NOT_YET;
  const fixed = asking(state, question, room, [], caveats).lines.length + 2;
  const shown = stuck.jobs.slice(scroll, scroll + Math.max(1, Math.floor((room.height - fixed) / 3)));
  const more: Line[] =
    shown.length < stuck.jobs.length
      ? [
          [
            [
              `${scroll + 1}-${scroll + shown.length} of ${formatCount(stuck.jobs.length)}; ${PRESS.down} and ${PRESS.up} scroll`,
              'dim',
            ],
          ],
        ]
      : [];
  const { title, lines } = asking(state, question, room, [[], ...shown.flatMap(entry), ...more], caveats);
  return { title: question === NOT_YET ? question.what : title, lines };
}

function timeoutQuestion(state: UiState, room: Room): Content {
  const [claims, now] = [claimsInScope(state), state.status?.overview.now ?? 0];
  const known = state.status?.overview.visibilityTimeoutMs;
  const escape = known ? `Esc keeps ${formatDuration(known)}.` : 'Esc leaves these claims out.';
  const lines = paragraph(
    `How long may a worker run a job? Redis does not store this, and if your value is too short, jobs run twice. ${escape}`,
    room.width,
  );
  const ages = claims
    .toSorted((a, b) => newestFirst(b, a))
    .map((job): Line => [
      [formatAge(job.startedAt, now).padStart(5), 'bold'],
      `  ${job.ref.queue}  `,
      ...shortCall(shownJob(job, state)),
    ]);
  return {
    title: 'Visibility timeout',
    lines: [...lines, [], [['Claims, oldest first:', 'dim']], ...ages.slice(0, 8)],
  };
}
