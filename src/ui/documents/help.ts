import { FILTER_HELP } from '../../monitor/filter-help.js';
import { keymap, keyNames } from '../keymap/keymap.js';
import type { Line } from '../line.js';
import { besideLabel, type Document, heading } from './document.js';

const KEY_WIDTH = 21;

export function helpDocument(width: number): Document {
  const entry = (keys: string, help: string): Line[] => besideLabel([keys, 'bold'], KEY_WIDTH, help, width);
  const sections = keymap().flatMap(({ title, bindings }) => [
    ...heading(title),
    ...bindings.flatMap((binding) => entry(keyNames(binding).join(' '), binding.help)),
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
