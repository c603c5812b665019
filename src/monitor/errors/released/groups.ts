// The error grouping of earlier rqtop releases. This code is used only to look up an error group id from such a
// release, so that the id still selects exactly the same jobs. Do not change the results of any code in this folder.
import { LIMITS } from '../../../model/limits.js';
import { groupBy } from '../../../util/collections.js';
import { compareText } from '../../../util/text.js';
import { fits, maskVariableParts, RARE } from './variable-parts.js';
import { FOLDED, patternOf, type Token, withValuesAt } from '../message-pattern.js';
import { idOf } from '../ids.js';
import { OVERLOADED, UNREACHABLE } from '../outages.js';
import type { Site, Variant, Variants } from './sites.js';

/** The failures that happened in the same function and at the same line, and whose messages have the same pattern. */
interface Part {
  site: Site;
  variants: Variant[];
  /** The tokens of each message in `variants`, with the variable parts masked. */
  patterns: Token[][];
}

const OVERFLOW: Token[] = [{ before: '', text: FOLDED, key: FOLDED, kind: 'value' }];

/** Returns, for each distinct message (variant), the id of its error group. */
function findIds({ sites }: Variants): Map<Variant, string> {
  const parts = [...sites.values()].flatMap(partsOf);
  const byKey = new Map<string, Part[]>();
  for (const [key, sharing] of groupBy(parts, (part) =>
    outageKey(part.site, part.patterns[0]!, serverOf(part.variants)),
  )) {
    const functions = new Set(sharing.map(({ site }) => site.func)).size;
    if (key !== undefined && functions >= (UNREACHABLE.test(key) ? 2 : 3)) byKey.set(key, sharing);
    else for (const part of sharing) byKey.set(ownKey(part.site, part.patterns[0]!), [part]);
  }
  const ids = new Map<Variant, string>();
  for (const [key, joined] of byKey) {
    const id = idOf(key);
    for (const part of joined) for (const variant of part.variants) ids.set(variant, id);
  }
  return ids;
}

function partsOf(site: Site): Part[] {
  const variants = [...site.variants.values()];
  const isKept = ({ tokens }: Variant): boolean =>
    tokens.length > 0 || variants.length <= LIMITS.errorVariants;
  const folded = maskVariableParts(variants.filter(isKept));
  const parts = [...groupBy(folded, ([, tokens]) => patternOf(tokens))]
    .sort((a, b) => b[0].length - a[0].length || compareText(a[0], b[0]))
    .map(([, alike]): Part => ({
      site,
      variants: alike.map(([variant]) => variant),
      patterns: alike.map(([, tokens]) => tokens),
    }));

  // A variable part of a message, such as a name, can have different numbers of words. For example, most names have two
  // words, but a few have four. The messages with such an unusual length are too few to form a pattern. So each rare
  // message is compared with the patterns that were learned from other messages.
  const learned = parts.filter((part) => part.variants.length > 1);
  const overflow: Part = {
    site,
    variants: variants.filter((variant) => !isKept(variant)),
    patterns: [OVERFLOW],
  };
  const kept = parts.filter(({ variants: [only, another] }) => {
    if (another || only!.count > RARE) return true;
    const pattern = learned.find(({ patterns }) => fits(only!.tokens, patterns[0]!));
    // When one line of code has more different messages than the limit, one overflow group takes the messages that
    // occur only once. Otherwise each of those messages would get its own group.
    const home =
      pattern ?? (variants.length > LIMITS.errorVariants && only!.count === 1 ? overflow : undefined);
    home?.variants.push(only!);
    return !home;
  });
  return overflow.variants.length > 0 ? [...kept, overflow] : kept;
}

function serverOf(variants: Variant[]): string | undefined {
  return variants.every(({ server }) => server === variants[0]!.server) ? variants[0]!.server : '';
}

function ownKey({ type, func, code, behind }: Site, pattern: Token[]): string {
  return [type, func, code, behind, patternOf(pattern)].join('\n');
}

/**
 * Returns a key for the root cause of a failure. Failures with the same root cause get the same key, even if they are
 * in different functions. The root cause can be a server, a shared helper function, or the worker's host.
 */
function outageKey(site: Site, pattern: Token[], server: string | undefined): string | undefined {
  if (!site.frame || pattern === OVERFLOW) return undefined;
  const what = [site.type, site.behind, patternOf(pattern)].join('\n');
  const isOutage = UNREACHABLE.test(what) || OVERLOADED.test(what);
  if (isOutage && server) return `${what}\nserver ${server}`;
  if (site.shared) return `${what}\nhelper ${site.code}`;
  return isOutage && server === undefined && /Errno|Operational/.test(what) && !UNREACHABLE.test(what)
    ? what
    : undefined;
}

/**
 * Returns the distinct messages (variants) of the error group with this id. The id may no longer exist, because a
 * group's pattern changes when too few of its jobs remain. In that case, this function guesses the earlier pattern of
 * each message, and returns the messages whose guessed pattern gives this id.
 */
export function variantsOfId(variants: Variants, id: string): Set<Variant> {
  const ids = findIds(variants);
  const current = [...ids].filter(([, own]) => own === id).map(([variant]) => variant);
  return new Set(
    current.length > 0
      ? current
      : [...ids.keys()].slice(0, LIMITS.errorVariants).filter((variant) => couldHaveHad(variant, id)),
  );
}

function couldHaveHad({ site, tokens, server }: Variant, id: string): boolean {
  const guesses = tokens
    .filter(({ kind }) => kind !== 'value' && kind !== 'code')
    .map(({ key }) => withValuesAt(tokens, (token) => token.key === key));
  return [tokens, ...guesses].some((pattern) =>
    [ownKey(site, pattern), outageKey(site, pattern, server)].some(
      (key) => key !== undefined && idOf(key) === id,
    ),
  );
}
