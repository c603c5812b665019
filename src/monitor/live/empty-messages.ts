// The messages that the console and the commands print when there is nothing to show.
import type { QueueRef } from '../../model/queue.js';
import { formatList, plural } from '../../util/format.js';
import type { View } from '../lists/view.js';
import { parseFilter } from '../search/filter.js';
import { type Overview, recordsWorkers } from './overview.js';

/**
 * Returns the message for a database with no queues and no workers. Returns undefined if a queue or a worker exists.
 */
export function explainEmptiness(overview: Overview): string[] | undefined {
  const { queues, workers, abilities, server, otherPrefixes } = overview;
  if (queues.length > 0 || workers.length > 0) return undefined;
  const others = server.otherDatabases.map(({ db, keys }) => `/${db} (${plural(keys, 'key')})`);
  return [
    'No job queues in this database.',
    `Looked for ${Object.values(abilities)
      .map(({ looksFor }) => looksFor)
      .join(' and ')}.`,
    ...(otherPrefixes.length > 0 ? [explainOtherPrefixes(overview)] : []),
    ...(others.length > 0
      ? [
          `Other databases have keys: ${formatList(others, 6)}. To use one, put its number at the end of the URL.`,
        ]
      : []),
  ];
}

export function givePrefix({ otherPrefixes: [first] }: Overview): string {
  return `Give --prefix '${first}', or set RQ_KEY_PREFIX.`;
}

export function explainOtherPrefixes(overview: Overview): string {
  return `RQ has queues under ${formatList(overview.otherPrefixes, 6)}, and none under ${overview.prefix}. ${givePrefix(overview)}`;
}

export const NO_FINDINGS = 'No findings.';
export const NO_WORKER_RECORDS = 'This kind of queue stores no records of its workers.';

export function explainNoWorkers(overview: Overview, scope?: QueueRef): string {
  return recordsWorkers(overview, scope) ? 'No worker is registered.' : NO_WORKER_RECORDS;
}

export function explainNoJobs({ state, filter }: View): string {
  if (!filter) return `No ${state} jobs.`;
  const advice = parseFilter(filter).hasPlainWords
    ? ' Plain words search only the start of each argument. Use arg:WORD to search whole arguments.'
    : '';
  return `No ${state} job matches.${advice}`;
}

export function explainUnsearched(count: number): string[] {
  return count > 0
    ? [`${plural(count, 'job')} could not be searched: a value is too large, or cannot be decoded.`]
    : [];
}

export function explainNoneStuck(scope?: QueueRef): string {
  return `No job is stuck${scope ? ` in ${scope.name}` : ''}.`;
}
