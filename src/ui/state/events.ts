import type { ActionOptions, ServerCommand } from '../../model/action.js';
import type { JobAction } from '../../model/actions/index.js';
import type { JobState } from '../../model/job-state.portable.js';
import type { JobRef } from '../../model/job.js';
import type { QueueRef } from '../../model/queue.js';
import type { Following } from '../../monitor/actions/follow.js';
import type { Plan } from '../../monitor/actions/plan.js';
import type { Report } from '../../monitor/actions/report.js';
import type { StuckJobs } from '../../monitor/actions/stuck-jobs.js';
import type { Moment } from '../../monitor/history/replay/replay.js';
import type { Timeline, TimelineRequest } from '../../monitor/history/replay/timeline.js';
import type { View } from '../../monitor/lists/view.js';
import type { Update } from '../../monitor/live/poller.js';
import type { UndoPlan } from '../../monitor/undo/undo.js';
import type { Progress } from '../../util/progress.js';
import type { Dialog } from './acting/dialog.js';
import type { JobListId, Marks, Size } from './places.js';

/** The jobs that an action is prepared for: all the jobs that match a state and a filter, or the marked jobs. */
export type PlanSource = View | Marks;

/** A side effect. The reducer asks for it, and the session performs it. */
export type Effect =
  | { kind: 'quit' | 'background' | 'next-server' | 'poll' | 'abort' | 'repaint' }
  | { kind: 'copy'; text: string }
  | { kind: 'timeline'; request: TimelineRequest }
  /** With `from`, the effect is a move from that time, which skips gaps in the history. */
  | { kind: 'moment'; time: number; from?: number }
  | { kind: 'moment-after'; time: number }
  | { kind: 'find-id'; text: string; list: JobState }
  | { kind: 'mark-all'; id: number; list: JobListId; view: View }
  | {
      kind: 'plan';
      id: number;
      action: JobAction;
      options: ActionOptions;
      subject: string;
      source: PlanSource;
    }
  | { kind: 'caveats'; id: number; plan: Plan }
  | { kind: 'stuck-jobs'; id: number; scope: QueueRef | undefined; timeoutMs?: number | undefined }
  | { kind: 'apply'; plan: Plan; rate: number | undefined }
  | { kind: 'plan-undo'; id: number }
  | { kind: 'undo'; plan: UndoPlan }
  | { kind: 'command'; command: ServerCommand };

/** The result of the background work that a dialog is waiting for. */
export type Answer =
  | { kind: 'planned'; plan: Plan; subject: string; caveats: string[] }
  | { kind: 'caveats'; caveats: string[]; undoable: boolean | undefined }
  | Extract<Dialog, { kind: 'undo' }>
  | { kind: 'stuck-jobs'; stuck: StuckJobs; caveats: string[] }
  | { kind: 'marked'; list: JobListId; refs: JobRef[]; seenAt: number }
  | { kind: 'refused'; message: string };

export type UiEvent =
  | { kind: 'key'; key: string }
  | { kind: 'paste'; text: string }
  | { kind: 'resize'; size: Size }
  | { kind: 'tick' }
  | { kind: 'update'; update: Update }
  | { kind: 'timeline'; timeline: Timeline }
  | { kind: 'moment'; moment: Moment | undefined }
  | { kind: 'notice'; text: string }
  | { kind: 'problem'; message: string }
  | { kind: 'answer'; id: number; answer: Answer }
  | { kind: 'found'; text: string; list: JobState; ref: JobRef }
  | { kind: 'progress'; progress: Progress }
  | { kind: 'following'; following: Following }
  | { kind: 'done'; report: Report };
