import type { OptionName } from '../../model/actions/description.js';
import { ACTIONS, keyOf } from '../../model/actions/index.js';
import { needsForce } from '../../model/stuck.js';
import { withOptions } from '../../monitor/actions/plan.js';
import { questionFor } from '../../monitor/actions/questions.js';
import { PRESS } from '../../monitor/console-keys.js';
import { clamp } from '../../util/collections.js';
import { accept, shownPlan, whyNotAccept } from '../state/acting/accept.js';
import { askForTimeout, claimsInScope, startAction } from '../state/acting/actions.js';
import type { Dialog } from '../state/acting/dialog.js';
import { selectedTopRow } from '../state/lists.js';
import { cancelPrompt, startPrompt, submit } from '../state/typing/prompt.js';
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

function needsCount(state: UiState): boolean {
  const plan = shownPlan(state);
  return plan !== undefined && questionFor(plan).challenge !== undefined;
}

function hasOption(state: UiState, option: OptionName): boolean {
  return ACTIONS[shownPlan(state)!.change.action].options.includes(option);
}

/**
 * Whether the operator can choose to put the jobs at the front or at the back of the queue. The `move` action offers
 * this choice only when it moves jobs to a named queue. If no queue is named, `move` always puts each job at the front
 * of the queue that the job is already in.
 */
function canChooseEnd(state: UiState): boolean {
  const { action, to } = shownPlan(state)!.change;
  return hasOption(state, 'atFront') && (to !== undefined || !keyOf(action)?.options?.atFront);
}

function canRelease(state: UiState): boolean {
  return shownPlan(state)!.change.action === 'hold' && Boolean(selectedTopRow(state)?.held);
}

function onlyForMany({ dialog }: UiState): string | undefined {
  return dialog?.kind === 'confirm' && dialog.plan.refs.length > 1
    ? undefined
    : 'This option applies only to an action on more than one job.';
}

export const DIALOGS: Section = {
  title: 'In a dialog',
  bindings: [
    {
      keys: [PRESS.yes],
      in: ASKING,
      help: 'Confirm the action. Enter does not confirm it',
      label: 'yes',
      unavailable: whyNotAccept,
      run: accept,
    },
    {
      keys: ['enter'],
      in: ASKING,
      help: 'Confirm the delete of several jobs, after you have typed their number',
      unavailable: whyNotAccept,
      run: (state) =>
        needsCount(state)
          ? accept(state)
          : say(
              state,
              `Press ${PRESS.yes} to accept, or ${PRESS.no} to close the dialog and change nothing.`,
            ),
    },
    {
      keys: [PRESS.no, 'esc', PRESS.quit, PRESS.interrupt],
      in: [...ASKING, 'preparing'],
      help: 'Close the dialog, and change nothing',
      label: 'no',
      run: closeDialog,
    },
    {
      keys: ['f'],
      in: ['confirm'],
      help: 'Requeue or move: switch between the front and the back of the queue',
      label: 'front',
      unavailable: (state) =>
        canChooseEnd(state)
          ? undefined
          : 'For this action you cannot choose the front or the back of the queue.',
      run: inDialog('confirm', ({ plan }) => ({
        plan: withOptions(plan, { atFront: !plan.change.atFront }),
      })),
    },
    {
      keys: [PRESS.forceRisky],
      in: ['confirm'],
      help: 'Requeue: also run jobs that have already succeeded',
      label: (state) => (shownPlan(state)?.change.force ? 'no force' : 'force'),
      unavailable: (state) => (shownPlan(state)?.succeeded?.size ? undefined : 'No job here needs force.'),
      run: inDialog('confirm', ({ plan }) => ({ plan: withOptions(plan, { force: !plan.change.force }) })),
    },
    {
      keys: [PRESS.forceRisky],
      in: ['undo'],
      help: 'Undo: also put back jobs that may have run, or may be from another server',
      label: ({ dialog }) => (dialog?.kind === 'undo' && dialog.plan.force ? 'no force' : 'force'),
      unavailable: ({ dialog }) =>
        dialog?.kind === 'undo' && dialog.forced ? undefined : 'No job here needs force.',
      run: inDialog('undo', ({ plan }) => ({ plan: { ...plan, force: !plan.force } })),
    },
    {
      keys: ['g'],
      in: ['confirm'],
      help: 'Requeue: try five jobs first, and stop if they fail again',
      label: (state) => (shownPlan(state)?.guarded ? 'no guard' : 'guard'),
      unavailable: (state) =>
        hasOption(state, 'guard')
          ? onlyForMany(state)
          : 'Only a requeue has a guard, which stops it if jobs fail again.',
      run: inDialog('confirm', ({ plan }) => ({ plan: { ...plan, guarded: !plan.guarded } })),
    },
    {
      keys: [PRESS.move],
      in: ['confirm'],
      help: 'Requeue or move: choose another queue',
      prompts: true,
      label: 'to',
      unavailable: (state) =>
        hasOption(state, 'to') ? undefined : 'You can choose a queue only when you requeue or move jobs.',
      run: (state) => startPrompt(state, 'queue', shownPlan(state)?.change.to),
    },
    {
      keys: ['T'],
      in: ['confirm'],
      help: 'Requeue: give the jobs another timeout',
      prompts: true,
      label: 'timeout',
      unavailable: (state) => (hasOption(state, 'timeout') ? undefined : 'Only a requeue sets a timeout.'),
      run: (state) => startPrompt(state, 'job-timeout'),
    },
    {
      keys: [PRESS.release],
      in: ['confirm'],
      help: "Hold, in top: release the row's held jobs instead",
      label: 'release instead',
      unavailable: (state) => (canRelease(state) ? undefined : 'Nothing here is held.'),
      run: (state) => startAction(state, 'release'),
    },
    {
      keys: ['l'],
      in: ['confirm'],
      help: 'Limit the action to the first few jobs',
      prompts: true,
      label: 'limit',
      unavailable: onlyForMany,
      run: (state) => startPrompt(state, 'limit'),
    },
    {
      keys: ['t'],
      in: ['confirm'],
      help: 'Limit the action to a number of jobs a second',
      prompts: true,
      label: 'throttle',
      unavailable: onlyForMany,
      run: (state) => startPrompt(state, 'rate'),
    },
    {
      keys: [...DIGITS, 'backspace'],
      in: ['confirm'],
      help: 'Type the number of jobs, to confirm their delete',
      run: inDialog('confirm', ({ typed }, key) => ({
        typed: key === 'backspace' ? typed.slice(0, -1) : (typed + key).slice(0, 12),
      })),
    },
    {
      keys: ['r'],
      in: ['reclaim'],
      help: 'Reclaim: put the jobs back in their queues, even with no retries left',
      label: ({ dialog }) =>
        dialog?.kind === 'reclaim' && dialog.options.requeue ? "by RQ's rule" : 'requeue all',
      run: inDialog('reclaim', ({ options }) => ({
        options: { ...options, requeue: !options.requeue, fail: false },
      })),
    },
    {
      keys: [PRESS.fail],
      in: ['reclaim'],
      help: 'Reclaim: move the jobs to Failed, even with retries left',
      label: ({ dialog }) =>
        dialog?.kind === 'reclaim' && dialog.options.fail ? "by RQ's rule" : 'fail all',
      run: inDialog('reclaim', ({ options }) => ({
        options: { ...options, fail: !options.fail, requeue: false },
      })),
    },
    {
      keys: [PRESS.force],
      in: ['reclaim'],
      help: 'Reclaim: also take jobs whose worker may still be alive',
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
      prompts: true,
      label: 'visibility timeout',
      unavailable: (state) =>
        claimsInScope(state).length > 0
          ? undefined
          : 'A visibility timeout applies only to the running jobs of a reliable (non-RQ) queue, and there are none.',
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
      keys: [PRESS.yes, PRESS.interrupt],
      in: ['quit'],
      help: 'Stop the running action, and quit',
      label: 'yes',
      run: (state) => withEffect(state, { kind: 'quit' }),
    },
    { keys: [PRESS.no, 'esc', PRESS.quit], in: ['quit'], help: 'Do not quit', label: 'no', run: closeDialog },
    {
      keys: ['esc', 'enter', PRESS.quit, PRESS.interrupt],
      in: ['report'],
      help: 'Close a report',
      label: 'close',
      run: closeDialog,
    },
    { keys: ['enter'], in: ['prompt'], help: 'Use the text that you have typed', label: 'ok', run: submit },
    {
      keys: ['esc', PRESS.interrupt],
      in: ['prompt'],
      help: 'Discard the text that you have typed',
      label: 'cancel',
      run: cancelPrompt,
    },
  ],
};
