// The second step of grouping: it joins the variants that one fix would fix. A merge is worse than a split,
// since a group is requeued as one, so in doubt they stay apart.
import { LIMITS } from '../../model/limits.js';
import { groupBy } from '../../util/collections.js';
import { compareText } from '../../util/text.js';
import { fits, maskVariableParts, RARE } from './variable-parts.js';
import { FOLDED, patternOf, type Token, withValuesAt } from './message-pattern.js';
import { hashOf, ROOT_MARK, type Site, type Variant, type Variants } from './variants.js';

/** One reason why jobs fail. */
export interface Cause {
  /** The same in any process, and for as long as the same pattern is found in the failures. */
  id: string;
  type: string;
  /** With the parts that differ between its jobs folded. */
  message: string;
  /** The exceptions behind it, with their messages. */
  root: string | undefined;
  behind: string[];
}

/** The variants of one site that share a pattern. */
interface Part {
  site: Site;
  variants: Variant[];
  /** Those of the variants, with the free places folded. */
  patterns: Token[][];
}

const ID_LENGTH = 6;
export const CAUSE_ID = new RegExp(`^[a-z\\d]{${ID_LENGTH}}$`);
const UNREACHABLE =
  /Connect(ion)?(Refused|Reset|Aborted|Timeout|Error)|gaierror|connection (refused|reset|timed out)|could not connect|can't connect|unreachable|name resolution|service not known/i;
const OVERLOADED =
  /\b(50[234]|429)\b|unavailable|timed out|too many (connections|clients)|no space left|read-only/i;
const OVERFLOW: Token[] = [{ before: '', text: FOLDED, key: FOLDED, kind: 'value' }];

/** The cause of each variant. It does not depend on the order in which the failures were read. */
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

  // A value of an unusual number of words is too rare to teach its own pattern.
  const learned = parts.filter((part) => part.variants.length > 1);
  const overflow: Part = {
    site,
    variants: variants.filter((variant) => !isKept(variant)),
    patterns: [OVERFLOW],
  };
  const kept = parts.filter(({ variants: [only, another] }) => {
    if (another || only!.count > RARE) return true;
    const pattern = learned.find(({ patterns }) => fits(only!.tokens, patterns[0]!));
    // Past the limit, text that never repeats would make a group of every job.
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

/** What failures of several functions share if one thing has struck them all: a server, a helper, or the host. */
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

/** The variants of the cause with this id. One that has shrunk since may be too small to teach its pattern again. */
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
