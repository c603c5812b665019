// Lays out a value as an indented tree when it is too long for one line. The input is the value's Python repr.
import { LABEL_WIDTH } from '../../monitor/lists/job-fields.js';
import { type Line, wrap } from '../line.js';
import type { Style } from '../theme.js';
import { field } from './document.js';

const INDENT = '  ';
/** Values that are nested deeper than this are not split further, so that the indentation leaves room for text. */
const DEEPEST = 10;
const PART = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[[\](){}]|, /g;

/** Lays out a label on the left, and a value to the right of the label. */
export function valueField(label: string, value: string, width: number, style?: Style): Line[] {
  return treeOf(value, width - LABEL_WIDTH, 0).flatMap((line, index) =>
    field(index === 0 ? label : '', line, width, style),
  );
}

function treeOf(text: string, width: number, depth: number): string[] {
  const margin = INDENT.repeat(depth);
  const branch = margin.length + text.length > width && depth < DEEPEST ? lastBranch(text) : undefined;
  if (!branch) return [margin + text];
  const items = branch.items.map((item, index) => (index < branch.items.length - 1 ? `${item},` : item));
  // A long list of short, simple values is easier to read with several values on each line.
  const arePlain = items.length > 8 && items.every((item) => item.length < 24 && !/[:=[({]/.test(item));
  const inner = arePlain
    ? wrap(items.join(' '), width - margin.length - INDENT.length).map((line) => margin + INDENT + line)
    : items.flatMap((item) => treeOf(item, width, depth + 1));
  return [margin + branch.head, ...inner, ...(branch.tail ? [margin + branch.tail] : [])];
}

/**
 * Finds the last pair of brackets that is not empty and is not inside other brackets, and splits the text there. For
 * example, `f(1, [2, 3])` gives the head `f(`, the items `1` and `[2, 3]`, and the tail `)`. If the text was truncated
 * before the closing bracket, `tail` is empty.
 */
function lastBranch(text: string): { head: string; items: string[]; tail: string } | undefined {
  let [depth, cuts, found]: [number, number[], number[] | undefined] = [0, [], undefined];
  for (const { 0: part, index } of text.matchAll(PART)) {
    if ('[({'.includes(part) && depth++ === 0) cuts = [index + 1];
    else if (part === ', ' && depth === 1) cuts.push(index + 2);
    else if ('])}'.includes(part) && depth > 0 && --depth === 0 && index > cuts[0]!) found = [...cuts, index];
  }
  const bounds = depth > 0 ? [...cuts, text.length] : found;
  if (!bounds) return undefined;
  const items = bounds.slice(1).map((end, index) => text.slice(bounds[index], end).replace(/, $/, ''));
  return { head: text.slice(0, bounds[0]), items, tail: text.slice(bounds.at(-1)) };
}
