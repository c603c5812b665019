import { FILTER_HELP } from '../../monitor/search/filter.js';
import type { Line } from '../line.js';
import type { HelpSection } from '../state/places.js';
import { besideLabel, type Document, heading } from './document.js';

const KEY_WIDTH = 21;

export function helpDocument(keymap: HelpSection[], width: number): Document {
  const entry = (keys: string, help: string): Line[] => besideLabel([keys, 'bold'], KEY_WIDTH, help, width);
  const sections = keymap.flatMap(({ title, entries }) => [
    ...heading(title),
    ...entries.flatMap(([keys, help]) => entry(keys, help)),
  ]);
  return {
    title: [['Help', 'title']],
    lines: [
      ...sections.slice(1),
      ...heading('In a filter'),
      ...FILTER_HELP.flatMap(([term, help]) => entry(term, help)),
    ],
  };
}
