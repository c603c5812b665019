export function shorten(text: string, length: number): string {
  // Never cut in the middle of a surrogate pair, because Redis's JSON parser rejects half of a pair.
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

export function firstLine(text: string): string {
  const end = text.indexOf('\n');
  return end < 0 ? text : text.slice(0, end);
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Returns the last part of a dotted name: `tasks.add` becomes `add`. */
export function unqualified(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function isGlob(text: string): boolean {
  return /[*?]|\[.+\]/.test(text);
}

/** Compiles a glob with `*`, `?`, `[abc]` and `[!abc]`. Unlike in a file path, `*` also matches `/` and `.`. */
export function globTest(glob: string): (text: string) => boolean {
  const source = glob.replace(/\[(!?)((?:\w-\w|\w)+)\]|[^\w\s]/g, (found, not?: string, set?: string) =>
    set
      ? `[${not && '^'}${set.replace(/(\w)-(\w)/g, (range, a: string, b: string) => (a <= b ? range : ''))}]`
      : found === '*'
        ? '.*'
        : found === '?'
          ? '.'
          : `\\${found}`,
  );
  const pattern = new RegExp(`^${source}$`, 's');
  return (text) => pattern.test(text);
}

/** Quotes text for a shell command, so that the shell reads the text as one word and does not expand `$` or `*`. */
export function shellQuoted(text: string): string {
  return /^[\w.:=/@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
