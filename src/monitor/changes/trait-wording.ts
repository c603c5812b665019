// Describes a "trait" in words. When the jobs with a problem share a value, such as `tenant='initech'`, that value is a
// trait. Secrets in a trait are masked.
import { formatShare } from '../../util/format.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import { MASK } from '../../util/secrets/shapes.js';
import { shorten } from '../../util/text.js';
import type { Trait } from './evidence.js';

export function masked(trait: Trait): Trait {
  const names = trait.field.split('.').slice(1);
  const mask = (value: string): string => {
    const isSecret = names.some(
      (name) => maskSecrets(`${name}=${JSON.stringify(value)}`) === `${name}=${MASK}`,
    );
    return isSecret ? MASK : maskSecrets(value);
  };
  return { ...trait, values: trait.values.map(mask) };
}

export function describeTrait({ field, values }: Trait): string {
  const shown = values.map((value) => shorten(value, 40));
  if (!field.includes('.')) return `on ${field} ${shown.join(' or ')}`;
  const quoted = shown.map((value) => (/^(-?[\d.]+|True|False|None)$/.test(value) ? value : `'${value}'`));
  return `${field.replace(/^arg\.(?!\d)/, '')}=${quoted.join(' or ')}`;
}

export function describeShared(shared: Trait[]): string {
  if (shared.length === 0) return '';
  const share = Math.min(...shared.map((trait) => trait.share));
  return `, ${share === 1 ? 'all' : formatShare(Math.min(share, 0.99))} ${shared.map(describeTrait).join(' and ')}`;
}
