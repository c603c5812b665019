import { TEXT_FIELD_NAMES } from './filter.js';

const TIME_EXAMPLE = 'since:2h before:15m';

export const FILTER_HELP: [term: string, meaning: string][] = [
  ['smtp 587', 'All the words, in any case, in the id, description or error'],
  ['"no route"', 'A phrase'],
  ['-timeout  !timeout', 'Not this'],
  ['error:KeyError', `In one field: ${TEXT_FIELD_NAMES.join(', ')}`],
  ['trace:deliver', 'Anywhere in the traceback'],
  [TIME_EXAMPLE, 'Newer than, older than'],
];

/** The whole syntax on one line. */
export const FILTER_TIP = [
  'words  "a phrase"  -not',
  TEXT_FIELD_NAMES.map((name) => `${name}:`).join(' '),
  TIME_EXAMPLE,
].join('  ');
