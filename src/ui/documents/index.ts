import { READING } from '../components/list.js';
import { bodyRect } from '../layout.js';
import { innerWidth } from '../rect.js';
import { detailOf, selectedWorker } from '../state/lists.js';
import { topScreen } from '../state/screen-stack.js';
import type { UiState } from '../state/state.js';
import { cronDocument } from './cron.js';
import type { Document } from './document.js';
import { helpDocument } from './help.js';
import { jobDocument } from './job.js';
import { workerDocument } from './worker.js';

const LOADING: Document = { title: [], lines: [[[READING, 'dim']]] };

/**
 * Caches the document (the scrollable text) of each job, because wrapping long values is too slow to repeat for each
 * key press.
 */
const jobDocuments = new WeakMap<object, { key: string; document: Document }>();

/** Returns the document of the screen that was opened last. */
export function documentOf(state: UiState): Document {
  const screen = topScreen(state);
  const width = innerWidth(bodyRect(state)) - 2;
  if (screen?.kind === 'help') return helpDocument(screen.sections, width);
  if (!state.status) return LOADING;
  if (screen?.kind === 'cron') return cronDocument(state.status.overview, width);
  if (screen?.kind === 'worker')
    return workerDocument(screen.name, selectedWorker(state), state.status.overview, state, width);
  const detail = screen?.kind === 'job' && detailOf(state, screen.ref);
  if (!detail) return LOADING;

  const { job, readAt } = detail;
  // Traceback frames from libraries are normally hidden. Show them during a search, so that their text can be found.
  const allFrames = screen.allFrames === true || screen.search !== undefined;
  const key = `${width} ${allFrames}`;
  if (jobDocuments.get(job)?.key !== key)
    jobDocuments.set(job, { key, document: jobDocument(job, readAt, width, allFrames) });
  return jobDocuments.get(job)!.document;
}
