// The type that describes one action on jobs. The command line, the key bindings, the preview, the Lua scripts and the
// undo journal all read this description, so none of them needs special code for a particular action.
import type { ActionOptions, Outcome } from '../action.js';
import type { Destination } from '../held.portable.js';
import type { JobState } from '../job-state.portable.js';
import type { JobRef } from '../job.js';
import type { Layout } from '../queue.js';

export interface ActionDescription {
  /** For each job state: `true` if the action accepts jobs in that state, or else the reason for skipping them. */
  accepts: Record<JobState, true | string>;
  /** Overrides `accepts` for one job. If this function returns undefined, `accepts` decides. */
  overrule?: (job: ChosenJob, options: ActionOptions) => true | string | undefined;
  /**
   * The options that the operator may choose. Each option is a command-line flag. Most options also have a keyboard key
   * in the console's confirmation dialog.
   */
  options: OptionName[];
  /** Options that always apply. */
  fixedOptions?: ActionOptions;
  /**
   * Options that rqtop sets automatically, depending on the state of the chosen jobs. For example, a requeue gets
   * `withoutParents` when the operator chooses deferred jobs.
   */
  optionsForState?: Partial<Record<JobState, ActionOptions>>;

  /**
   * For each layout (RQ or the reliable queue), the file name of the action's Lua script. The file is in the `lua`
   * folder of that layout's backend. If the layout does not support the action, `unsupported` gives the reason.
   */
  scripts: Record<Layout, `${string}.lua` | { unsupported: string }>;
  /**
   * The action's Lua script returns a result code for each job. This table turns a code, such as `no_queue`, into an
   * outcome with a message. The table has only the codes that are specific to this action. The code `done` needs no
   * entry.
   */
  results?: Record<string, (detail: string) => Outcome>;
  /** The largest number of jobs in one script call. A call should block Redis for only a few milliseconds. */
  batchSize: number;
  /** The order in which the jobs are sent to the action's Lua script. */
  order: 'oldest failure first' | 'as in their queues' | 'as chosen';
  /** The queue that a job belongs to after the action. */
  destination: Destination;
  /**
   * An entry is one occurrence of a job's id in a queue, or in another list from which the job could run. This field
   * says what the action does to a job's entries. For example, a cancel removes all of them, a move keeps one, and a
   * requeue adds one.
   */
  entries: 'removes all' | 'keeps one' | 'adds one';
  /** What the action does with a job that a worker is running. An action that reclaims jobs has its own preview. */
  runningJobs: 'skips' | 'stops' | 'reclaims';
  /** Whether the action also accepts an id whose job no longer exists. */
  takesMissingJobs: boolean;
  /** rqtop checks these conditions and warns about them before it asks the operator to confirm. */
  warnings: Warning[];
  undo: UndoRule | 'cannot be undone';

  /**
   * The word that the report uses for a changed job, such as "requeued". In the JSON report, the same word is a key of
   * the `effects` object.
   */
  done: string;
  question: (facts: QuestionFacts) => Question;
  /** The action's command on the command line. `defined by hand` means that the command is written in cli/commands/. */
  command: CommandDescription | 'defined by hand';
  /** The action's keyboard key in the console. `defined by hand` means that the key is bound in ui/keymap/. */
  key: KeyDescription | 'defined by hand';
}

export type ChosenJob = Pick<JobRef, 'state' | 'listKey' | 'queue'>;

export type OptionName = 'guard' | 'atFront' | 'to' | 'timeout' | 'force';

/** The kinds of warning. Each backend's `caveats` method writes the text of the warnings for that backend's jobs. */
export type Warning =
  | 'its effect, also when nobody is asked'
  | 'workers that cannot stop a job'
  | 'dependents keep waiting'
  | 'dependents lose a parent'
  | 'ids with no hash'
  | 'expiry while held'
  | 'expiry while queued'
  | 'successes that leave no record'
  | 'callbacks do not run'
  | 'schedules end'
  | 'no canceled state';

export interface UndoRule {
  /**
   * The state of a job after the action. An undo restores the job only if the job is still in that state. `nothing`
   * means that the job was deleted. `enqueued anew` means that the job was requeued.
   */
  leaves: 'nothing' | 'enqueued anew' | JobState;
  /** Whether undoing the action can make a job available to workers again, as undoing a cancel does. */
  makesRunnable: boolean;
}

/** What the operator is asked to confirm. The console and the command line use the same words. */
export interface Question {
  /** The title of the question, such as "Requeue 3 jobs". */
  what: string;
  effect: string;
  /** Text that the operator must type to confirm. It is set for actions that are too risky to confirm with `y`. */
  challenge?: string | undefined;
}

export interface QuestionFacts {
  refs: JobRef[];
  options: ActionOptions;
  /** The number of jobs as text, such as "3 jobs". */
  jobs: string;
  /** The names of the queues that the jobs are in. */
  queues: string;
  /** Where the jobs go, such as "the back of mail". */
  destination: string;
  isGuarded: boolean;
  isUndoable: boolean;
}

export interface CommandDescription {
  summary: string;
  /** The state that --all and --filter choose jobs from. If it is undefined, --state is required. */
  defaultState: JobState | undefined;
  /**
   * Checks that the operator gave the options that the action needs. Returns undefined if nothing is missing. Otherwise
   * returns a text that names the missing flags, such as "--to QUEUE, --at-front, or both".
   */
  requires?: (options: ActionOptions) => string | undefined;
  /** Set if the action's command accepts the --every flag, which keeps applying the action to new jobs. */
  repeats?: true;
}

export interface KeyDescription {
  /**
   * The keyboard key that starts the action. If several actions share a keyboard key, pressing it starts the first
   * action that accepts the selected jobs.
   */
  name: string;
  help: string;
  /**
   * The position of the keyboard key in the footer. If the footer is too narrow for all keys, the keys with the highest
   * rank are hidden first.
   */
  rank: number;
  /** Returns the footer's label for the keyboard key. A key with an undefined label still works, but is not shown. */
  label: (selection: Selection) => string | undefined;
  /** The options that are already set when the dialog opens. */
  options?: ActionOptions;
  /** Whether the keyboard key can apply the action to all the jobs of the selected error group. */
  onErrorGroup: boolean;
  /** Whether the keyboard key can apply the action to all the pending jobs of the selected queue. */
  onQueue: boolean;
  /**
   * Each row of the `top` screen counts the jobs of one function, queue or worker. This field says which of the
   * selected row's jobs the action changes. For example, a requeue changes the row's failed jobs. If the field is
   * undefined, the action cannot be used on these rows.
   */
  onTopRow: 'failed' | 'pending' | 'held' | undefined;
}

export interface Selection {
  row: 'job' | 'error group' | 'top row' | 'queue';
  /** The state of the selected job. It is `started` for any job that a worker is running. */
  state: JobState | undefined;
}
