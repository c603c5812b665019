// Describes one action on jobs. The command line, the keymap, the review, the scripts and the journal all read this
// description, so none of them needs to know an action by its name.
import type { ActionOptions, Outcome } from '../action.js';
import type { Destination } from '../held.portable.js';
import type { JobState } from '../job-state.portable.js';
import type { JobRef } from '../job.js';
import type { Layout } from '../queue.js';

export interface ActionDescription {
  /** For each state: `true` if the action takes such a job, or else the reason why it does not. */
  accepts: Record<JobState, true | string>;
  /** Overrides `accepts` for one job. It returns undefined to leave the decision to `accepts`. */
  overrule?: (job: ChosenJob, options: ActionOptions) => true | string | undefined;
  /** The options that the operator may choose. Each is a flag of the command, and most are keys in the dialog. */
  options: OptionName[];
  /** Options that always apply. */
  fixedOptions?: ActionOptions;
  /** Options that are set automatically when the operator chooses jobs in a given state. */
  optionsForState?: Partial<Record<JobState, ActionOptions>>;

  /**
   * For each layout, the name of the Lua file in its `lua` folder, or the reason why the layout does not support the
   * action.
   */
  scripts: Record<Layout, `${string}.lua` | { unsupported: string }>;
  /** The messages for result codes that only this action's scripts return. The code `done` needs no message here. */
  results?: Record<string, (detail: string) => Outcome>;
  /** The largest number of jobs in one script call. A call should block Redis for only a few milliseconds. */
  batchSize: number;
  /** The order in which the jobs are sent. */
  order: 'oldest failure first' | 'as in their queues' | 'as chosen';
  /** The queue that a job belongs to after the action. */
  destination: Destination;
  /** What the action does to the entries from which a worker could take the job. */
  entries: 'removes all' | 'keeps one' | 'adds one';
  /** What the action does with a job that a worker is running. An action that reclaims jobs has its own preview. */
  runningJobs: 'skips' | 'stops' | 'reclaims';
  /** Whether the action also accepts an id whose job no longer exists. */
  takesMissingJobs: boolean;
  /** The conditions that rqtop checks, and warns about, before it asks the operator to confirm. */
  warnings: Warning[];
  undo: UndoRule | 'cannot be undone';

  /** The word that the report uses for a changed job, such as "requeued". It is also a key of `effects` in the JSON. */
  done: string;
  question: (facts: QuestionFacts) => Question;
  /** An action that reclaims jobs defines its command in cli/commands/, and its key in ui/keymap/. */
  command: CommandDescription | 'defined by hand';
  key: KeyDescription | 'defined by hand';
}

export type ChosenJob = Pick<JobRef, 'state' | 'listKey' | 'queue'>;

export type OptionName = 'guard' | 'atFront' | 'to' | 'timeout' | 'force';

/** The kinds of warning. Each layout's `caveats` method writes the text for the kinds that apply to that layout. */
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
  /** The state in which the action leaves a job. An undo puts a job back only if the job is still in that state. */
  leaves: 'nothing' | 'enqueued anew' | JobState;
  /** Whether an undo lets workers take a job that they could not take after the action. */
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
  /** Returns the flags that are missing, as text, if the given options are not enough to run the action. */
  requires?: (options: ActionOptions) => string | undefined;
}

export interface KeyDescription {
  /**
   * The key to press. If several actions share a key, the key starts the first action that accepts the selected jobs.
   */
  name: string;
  help: string;
  /** The key's position in the footer. Keys with higher ranks are dropped first when the footer is full. */
  rank: number;
  /** Returns the key's label in the footer. If the label is undefined, the key works but is not shown. */
  label: (selection: Selection) => string | undefined;
  /** The options that are already set when the dialog opens. */
  options?: ActionOptions;
  /** Whether the key works on a whole error group, and whether it works on all the pending jobs of a queue. */
  onErrorGroup: boolean;
  onQueue: boolean;
  /** Which jobs the action applies to when a row of the top screen is selected. */
  onTopRow: 'failed' | 'pending' | 'held' | undefined;
}

export interface Selection {
  row: 'job' | 'error group' | 'top row' | 'queue';
  /** The state of the selected job. It is `started` for any job that a worker is running. */
  state: JobState | undefined;
}
