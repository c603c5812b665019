import { groupBy, sum } from '../../util/collections.js';
import { printable } from '../../util/printable.js';

export type Labels = Record<string, string>;

export interface Family {
  name: string;
  type: 'gauge' | 'counter';
  help: string;
  samples: { labels: Labels; value: number }[];
}

/** Formats one metric family in Prometheus's text format. */
export function exposition({ name, type, help, samples }: Family): string[] {
  const lines = samples.map(({ labels, value }) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escapeLabel(text)}"`);
    return `${name}{${pairs.join(',')}} ${value}`;
  });
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...lines];
}

/**
 * Escapes a label value. Prometheus can escape only a backslash, a double quote and a newline, so other control
 * characters are first replaced with printable text.
 */
function escapeLabel(text: string): string {
  return text
    .split('\n')
    .map((line) => printable(line).replace(/["\\]/g, '\\$&'))
    .join('\\n');
}

/** Adds up the samples that have the same labels. */
export function summed(samples: Family['samples']): Family['samples'] {
  return [...groupBy(samples, ({ labels }) => JSON.stringify(labels)).values()].map((same) => ({
    labels: same[0]!.labels,
    value: sum(same.map(({ value }) => value)),
  }));
}
