export function shorten(text: string, length: number): string {
  // Half of a surrogate pair is not text, and Redis's JSON parser refuses it.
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

/** A dotted name without its module. */
export function unqualified(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function isGlob(text: string): boolean {
  return /[*?]|\[.+\]/.test(text);
}

/** `*`, `?`, `[abc]` and `[!abc]`. Names are not paths, so no character is special to `*`. */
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
