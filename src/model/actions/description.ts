// What must be said about an action on jobs. The command line, the keymap, the review, the scripts and the journal
// all read this description, so none of them needs to know an action by its name.
import type { ActionOptions, Outcome } from '../action.js';
import type { Destination } from '../held.portable.js';
import type { JobState } from '../job-state.portable.js';
import type { JobRef } from '../job.js';
import type { Layout } from '../queue.js';

export interface ActionDescription {
  /** For each state: `true` if the action takes such a job, or else the reason why it does not. */
  accepts: Record<JobState, true | string>;
  /** Overrules `accepts` for one job. It returns undefined to leave the decision to `accepts`. */
  overrule?: (job: ChosenJob, options: ActionOptions) => true | string | undefined;
  /** The options that the operator may choose. Each is a flag of the command, and most are keys in the dialog. */
  options: OptionName[];
  /** Options that always apply. */
  fixedOptions?: ActionOptions;
  /** Options that follow from choosing the jobs of a state. */
  optionsForState?: Partial<Record<JobState, ActionOptions>>;

  /** For each layout: the Lua file in its `lua` folder. A layout that has no such action says why instead. */
  scripts: Record<Layout, `${string}.lua` | { unsupported: string }>;
  /** The words for result codes that only this action's scripts return. The code `done` needs none. */
  results?: Record<string, (detail: string) => Outcome>;
  /** The most jobs in one script call, which should take a few milliseconds of Redis's time. */
  batchSize: number;
  /** The order in which the jobs are sent. */
  order: 'oldest failure first' | 'as in their queues' | 'as chosen';
  /** The queue that a job belongs to afterwards. */
  destination: Destination;
  /** What the action does to the entries from which a worker could take the job. */
  entries: 'removes all' | 'keeps one' | 'adds one';
  /** What it does with a job that a worker is running. An action that reclaims jobs has its own preview. */
  runningJobs: 'skips' | 'stops' | 'reclaims';
  /** Whether it also takes an id that has no job behind it. */
  takesMissingJobs: boolean;
  /** What is checked before the operator is asked, in order to warn them. */
  warnings: Warning[];
  undo: UndoRule | 'cannot be undone';

  /** What the report says of a job that it has changed, such as "requeued". It is a key of `effects` in JSON. */
  done: string;
  question: (facts: QuestionFacts) => Question;
  /** An action that reclaims jobs defines its command in cli/commands/, and its key in ui/keymap/. */
  command: CommandDescription | 'defined by hand';
  key: KeyDescription | 'defined by hand';
}

export type ChosenJob = Pick<JobRef, 'state' | 'listKey' | 'queue'>;

export type OptionName = 'guard' | 'atFront' | 'to' | 'timeout' | 'force';

/** Each layout words the warnings that apply to it, in its own `caveats`. */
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
  /** What the action leaves of a job. An undo puts back only a job that is still like that. */
  leaves: 'nothing' | 'enqueued anew' | JobState;
  /** Whether an undo lets workers take a job that they could not take after the action. */
  makesRunnable: boolean;
}

/** What the operator is asked to confirm. The console and the command line use the same words. */
export interface Question {
  /** Such as "Requeue 3 jobs". */
  what: string;
  effect: string;
  /** Text that must be typed to accept, where pressing `y` would be too easy. */
  challenge?: string | undefined;
}

export interface QuestionFacts {
  refs: JobRef[];
  options: ActionOptions;
  /** Such as "3 jobs". */
  jobs: string;
  /** The names of the queues that the jobs are in. */
  queues: string;
  /** Such as "the back of mail". */
  destination: string;
  isGuarded: boolean;
  isUndoable: boolean;
}

export interface CommandDescription {
  summary: string;
  /** The state that --all and --filter choose from. With none, --state is required. */
  defaultState: JobState | undefined;
  /** Says what is missing, if these options are not enough. */
  requires?: (options: ActionOptions) => string | undefined;
}

export interface KeyDescription {
  /** If several actions have the same key, it starts the first that accepts the selected jobs. */
  name: string;
  help: string;
  /** Its place in the footer. Higher ranks are dropped first when the footer is full. */
  rank: number;
  /** Its word in the footer. With none, the key works but is not shown. */
  label: (selection: Selection) => string | undefined;
  /** The options that its dialog opens with. */
  options?: ActionOptions;
  /** Whether it works on a whole error group, and on all the pending jobs of a queue. */
  onErrorGroup: boolean;
  onQueue: boolean;
  /** Which jobs of a row of top it takes. */
  onTopRow: 'failed' | 'pending' | 'held' | undefined;
}

export interface Selection {
  row: 'job' | 'error group' | 'top row' | 'queue';
  /** The state of the selected job. It is `started` for any job that a worker is running. */
  state: JobState | undefined;
}
