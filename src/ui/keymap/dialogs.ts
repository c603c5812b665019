import type { JobAction } from '../../model/action.js';
import { needsForce } from '../../model/stuck.js';
import { withOptions } from '../../monitor/actions/plan.js';
import { questionFor } from '../../monitor/actions/questions.js';
import { PRESS } from '../../monitor/console-keys.js';
import { clamp } from '../../util/collections.js';
import { accept, shownPlan, whyNotAccept } from '../state/accept.js';
import { askForTimeout, claimsInScope, startAction } from '../state/actions.js';
import type { Dialog } from '../state/dialog.js';
import { selectedTopRow } from '../state/lists.js';
import { cancelPrompt, startPrompt, submit } from '../state/prompt.js';
import { closeDialog, say, type UiState, withEffect } from '../state/state.js';
import { DIGITS, type Section } from './binding.js';

const ASKING = ['confirm', 'reclaim', 'command', 'undo'] as const;

type DialogOf<Kind> = Extract<Dialog, { kind: Kind }>;

function inDialog<Kind extends Dialog['kind']>(
  kind: Kind,
  change: (dialog: DialogOf<Kind>, key: string) => Partial<DialogOf<Kind>>,
): (state: UiState, key: string) => UiState {
  const isWanted = (dialog: Dialog | undefined): dialog is DialogOf<Kind> => dialog?.kind === kind;
  return (state, key) =>
    isWanted(state.dialog) ? { ...state, dialog: { ...state.dialog, ...change(state.dialog, key) } } : state;
}

const markStopping = inDialog('progress', () => ({ stopping: true }));

function needsCount(state: UiState): boolean {
  const plan = shownPlan(state);
  return plan !== undefined && questionFor(plan).challenge !== undefined;
}

function isAbout(state: UiState, ...actions: JobAction[]): boolean {
  return actions.includes(shownPlan(state)!.change.action);
}

function onlyForMany({ dialog }: UiState): string | undefined {
  return dialog?.kind === 'confirm' && dialog.plan.refs.length > 1 ? undefined : 'This is one job.';
}

export const DIALOGS: Section = {
  title: 'In a dialog',
  bindings: [
    {
      keys: [PRESS.yes],
      in: ASKING,
      help: 'Accept. Enter does not',
      label: 'yes',
      unavailable: whyNotAccept,
      run: accept,
    },
    {
      keys: ['enter'],
      in: ASKING,
      help: 'Accept a bulk delete, once its count has been typed',
      unavailable: whyNotAccept,
      run: (state) =>
        needsCount(state)
          ? accept(state)
          : say(state, `Press ${PRESS.yes} to accept, or ${PRESS.no} to leave it.`),
    },
    {
      keys: [PRESS.no, 'esc', PRESS.quit, PRESS.interrupt],
      in: [...ASKING, 'preparing'],
      help: 'Leave it',
      label: 'no',
      run: closeDialog,
    },
    {
      keys: ['f'],
      in: ['confirm'],
      help: 'Requeue or move: to the front of the queue, or the back',
      label: 'front',
      unavailable: (state) =>
        isAbout(state, 'requeue') || shownPlan(state)?.change.to
          ? undefined
          : 'This has no choice of front or back.',
      run: inDialog('confirm', ({ plan }) => ({
        plan: withOptions(plan, { atFront: !plan.change.atFront }),
      })),
    },
    {
      keys: [PRESS.forceRisky],
      in: ['confirm'],
      help: 'Requeue: force it, so that it also runs jobs that have already succeeded',
      label: (state) => (shownPlan(state)?.change.force ? 'no force' : 'force'),
      unavailable: (state) => (shownPlan(state)?.succeeded?.size ? undefined : 'No job here needs force.'),
      run: inDialog('confirm', ({ plan }) => ({ plan: withOptions(plan, { force: !plan.change.force }) })),
    },
    {
      keys: [PRESS.forceRisky],
      in: ['undo'],
      help: 'Undo: force it, so that it also puts back jobs that may have run or may be from another server',
      label: ({ dialog }) => (dialog?.kind === 'undo' && dialog.plan.force ? 'no force' : 'force'),
      unavailable: ({ dialog }) =>
        dialog?.kind === 'undo' && dialog.forced ? undefined : 'No job here needs force.',
      run: inDialog('undo', ({ plan }) => ({ plan: { ...plan, force: !plan.force } })),
    },
    {
      keys: ['g'],
      in: ['confirm'],
      help: 'Requeue: guard it, so that it stops if the first few fail again',
      label: (state) => (shownPlan(state)?.guarded ? 'no guard' : 'guard'),
      unavailable: (state) =>
        isAbout(state, 'requeue') ? onlyForMany(state) : 'Only a requeue can be guarded.',
      run: inDialog('confirm', ({ plan }) => ({ plan: { ...plan, guarded: !plan.guarded } })),
    },
    {
      keys: [PRESS.move],
      in: ['confirm'],
      help: 'Requeue or move: to another queue',
      label: 'to',
      unavailable: (state) =>
        isAbout(state, 'requeue', 'move') ? undefined : 'Only a requeue or a move goes to a queue.',
      run: (state) => startPrompt(state, 'queue', shownPlan(state)?.change.to),
    },
    {
      keys: ['T'],
      in: ['confirm'],
      help: 'Requeue: with another timeout',
      label: 'timeout',
      unavailable: (state) => (isAbout(state, 'requeue') ? undefined : 'Only a requeue sets a timeout.'),
      run: (state) => startPrompt(state, 'job-timeout'),
    },
    {
      keys: [PRESS.release],
      in: ['confirm'],
      help: "Hold, in top: release the row's held jobs instead",
      label: 'release instead',
      unavailable: (state) =>
        isAbout(state, 'hold') && selectedTopRow(state)?.held ? undefined : 'Nothing here is held.',
      run: (state) => startAction(state, 'release'),
    },
    {
      keys: ['l'],
      in: ['confirm'],
      help: 'Limit it to the first few',
      label: 'limit',
      unavailable: onlyForMany,
      run: (state) => startPrompt(state, 'limit'),
    },
    {
      keys: ['t'],
      in: ['confirm'],
      help: 'Throttle it to a rate, in jobs a second',
      label: 'throttle',
      unavailable: onlyForMany,
      run: (state) => startPrompt(state, 'rate'),
    },
    {
      keys: [...DIGITS, 'backspace'],
      in: ['confirm'],
      help: 'Type the count of a bulk delete',
      run: inDialog('confirm', ({ typed }, key) => ({
        typed: key === 'backspace' ? typed.slice(0, -1) : (typed + key).slice(0, 12),
      })),
    },
    {
      keys: ['r'],
      in: ['reclaim'],
      help: 'Reclaim: put jobs straight back, whatever their retries',
      label: ({ dialog }) =>
        dialog?.kind === 'reclaim' && dialog.options.requeue ? "by RQ's rule" : 'requeue all, retries or not',
      run: inDialog('reclaim', ({ options }) => ({ options: { ...options, requeue: !options.requeue } })),
    },
    {
      keys: [PRESS.force],
      in: ['reclaim'],
      help: 'Reclaim: also take jobs whose worker may yet be alive',
      label: 'force',
      unavailable: ({ dialog }) =>
        dialog?.kind === 'reclaim' && dialog.stuck.jobs.some(needsForce)
          ? undefined
          : 'No job here needs force.',
      run: inDialog('reclaim', ({ options }) => ({ options: { ...options, force: !options.force } })),
    },
    {
      keys: ['v'],
      in: ['reclaim'],
      help: "Reclaim: set the reliable queue's visibility timeout",
      label: 'visibility timeout',
      unavailable: (state) =>
        claimsInScope(state).length > 0 ? undefined : 'No running job is judged by one.',
      run: askForTimeout,
    },
    {
      keys: [PRESS.down, PRESS.up, 'down', 'up'],
      in: ['reclaim'],
      help: 'Reclaim: scroll the preview',
      run: inDialog('reclaim', ({ scroll, stuck }, key) => ({
        scroll: clamp(
          scroll + (key === PRESS.down || key === 'down' ? 1 : -1),
          0,
          Math.max(0, stuck.jobs.length - 1),
        ),
      })),
    },
    {
      keys: ['esc', PRESS.interrupt],
      in: ['progress'],
      help: 'Stop a bulk action between two batches, or a guard',
      label: 'stop',
      run: (state, key) => withEffect(markStopping(state, key), { kind: 'abort' }),
    },
    {
      keys: ['esc', 'enter', PRESS.quit, PRESS.interrupt],
      in: ['report'],
      help: 'Close a report',
      label: 'close',
      run: closeDialog,
    },
    { keys: ['enter'], in: ['prompt'], help: 'Use what was typed', label: 'ok', run: submit },
    {
      keys: ['esc', PRESS.interrupt],
      in: ['prompt'],
      help: 'Drop what was typed',
      label: 'cancel',
      run: cancelPrompt,
    },
  ],
};
