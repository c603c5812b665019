// The second step of error grouping. It joins the variants (see variants.ts) that have the same root cause. The
// operator requeues a group as a whole, so a wrong merge does more harm than a wrong split. When the evidence is
// unclear, variants stay in separate groups.
import { LIMITS } from '../../model/limits.js';
import { groupBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { fits, maskVariableParts, RARE } from './variable-parts.js';
import { FOLDED, patternOf, type Token, withValuesAt } from './message-pattern.js';
import { hashOf, ROOT_MARK, type Site, type Variant, type Variants } from './variants.js';

/** One reason why jobs fail. */
export interface Cause {
  /**
   * The group's id. Every process computes the same id, as long as it finds the same message pattern in the failures.
   */
  id: string;
  type: string;
  /** The error message, with `<*>` in place of the parts that differ between jobs. */
  message: string;
  /** The exceptions that caused this error, with their messages. */
  root: string | undefined;
  behind: string[];
}

/** The variants that failed at the same site and have the same message pattern. */
interface Part {
  site: Site;
  variants: Variant[];
  /** The tokens of each variant, with the variable parts masked. */
  patterns: Token[][];
}

const ID_LENGTH = 6;
export const CAUSE_ID = new RegExp(`^[a-z\\d]{${ID_LENGTH}}$`);
const UNREACHABLE =
  /Connect(ion)?(Refused|Reset|Aborted|Timeout|Error)|gaierror|connection (refused|reset|timed out)|could not connect|can't connect|unreachable|name resolution|service not known/i;
const OVERLOADED =
  /\b(50[234]|429)\b|unavailable|timed out|too many (connections|clients)|no space left|read-only/i;
const OVERFLOW: Token[] = [{ before: '', text: FOLDED, key: FOLDED, kind: 'value' }];

/** Finds the cause of each variant. The result does not depend on the order in which the failures were read. */
export function findCauses({ sites }: Variants): Map<Variant, Cause> {
  const parts = [...sites.values()].flatMap(partsOf);
  const byKey = new Map<string, Part[]>();
  for (const [key, sharing] of groupBy(parts, (part) =>
    outageKey(part.site, part.patterns[0]!, serverOf(part.variants)),
  )) {
    const functions = new Set(sharing.map(({ site }) => site.func)).size;
    if (key !== undefined && functions >= (UNREACHABLE.test(key) ? 2 : 3)) byKey.set(key, sharing);
    else for (const part of sharing) byKey.set(ownKey(part.site, part.patterns[0]!), [part]);
  }
  const causes = new Map<Variant, Cause>();
  for (const [key, joined] of byKey) {
    const { type, behind } = joined[0]!.site;
    const [message = '', ...roots] = describe(joined.flatMap((part) => part.patterns)).split(ROOT_MARK);
    const cause = { id: idOf(key), type, message, root: roots.join('; ') || undefined, behind };
    for (const part of joined) for (const variant of part.variants) causes.set(variant, cause);
  }
  return causes;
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

  // A value with an unusual number of words is too rare to produce its own pattern. So rare messages are matched
  // against the patterns that were learned from several variants.
  const learned = parts.filter((part) => part.variants.length > 1);
  const overflow: Part = {
    site,
    variants: variants.filter((variant) => !isKept(variant)),
    patterns: [OVERFLOW],
  };
  const kept = parts.filter(({ variants: [only, another] }) => {
    if (another || only!.count > RARE) return true;
    const pattern = learned.find(({ patterns }) => fits(only!.tokens, patterns[0]!));
    // When a site has more variants than the limit, messages that occur only once go into one overflow group. Otherwise
    // every such job would get its own group.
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
 * Returns a key that is the same for failures of different functions when they have the same root cause. That cause can
 * be a server, a shared helper function, or the worker's host.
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

function describe(patterns: Token[][]): string {
  return patterns[0]!
    .map(
      ({ before, text, key }, index) =>
        before + (patterns.every((tokens) => tokens[index]?.text === text) ? text : key),
    )
    .join('');
}

function idOf(key: string): string {
  return hashOf(key).toString(36).padStart(ID_LENGTH, '0').slice(-ID_LENGTH);
}

/**
 * Returns the variants of the cause with this id. If the group has shrunk, too few failures may remain to learn its
 * pattern again. The function then returns the variants that could have had this id.
 */
export function variantsOfCause(causes: Map<Variant, Cause>, id: string): Set<Variant> {
  const current = [...causes].filter(([, cause]) => cause.id === id).map(([variant]) => variant);
  return new Set(
    current.length > 0
      ? current
      : [...causes.keys()].slice(0, LIMITS.errorVariants).filter((variant) => couldHaveHad(variant, id)),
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
