import { clamp } from '../../model/collections.js';
import { bodyRect, innerHeight, innerWidth } from '../layout.js';
import { selectedWorker } from '../state/lists.js';
import { openDocument, topScreen, type UiState } from '../state/state.js';
import type { Document } from './document.js';
import { findingsDocument } from './findings.js';
import { helpDocument } from './help.js';
import { jobDocument } from './job.js';
import { workerDocument } from './worker.js';

const LOADING: Document = { title: [], lines: [[['Reading…', 'dim']]] };
/** Lines of a long message that show under the exception when a job opens. */
const BELOW_HIGHLIGHT = 6;

/** Wrapping long values is too slow to repeat for each key. */
const jobDocuments = new WeakMap<object, { width: number; document: Document }>();

export function documentHeight(state: UiState): number {
  return innerHeight(bodyRect(state));
}

/** The document that the top screen shows. */
export function documentOf(state: UiState): Document {
  const screen = topScreen(state);
  const width = innerWidth(bodyRect(state)) - 2;
  if (screen?.kind === 'help') return helpDocument(width);
  if (!state.status) return LOADING;
  if (screen?.kind === 'findings') return findingsDocument(state.status.findings, width);
  if (screen?.kind === 'worker')
    return workerDocument(screen.name, selectedWorker(state), state.status.overview, width);
  if (screen?.kind !== 'job' || state.job?.asked !== screen.ref) return LOADING;

  const { job, readAt } = state.job;
  if (jobDocuments.get(job)?.width !== width)
    jobDocuments.set(job, { width, document: jobDocument(job, readAt, width) });
  return jobDocuments.get(job)!.document;
}

/** The first visible line. */
export function scrollOf(state: UiState): number {
  const { lines, highlight } = documentOf(state);
  const height = documentHeight(state);
  const opening = highlight === undefined ? 0 : highlight + BELOW_HIGHLIGHT + 1 - height;
  return clamp(openDocument(state)?.scroll ?? opening, 0, Math.max(0, lines.length - height));
}
