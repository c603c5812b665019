// Finds secrets that have no name such as `password=` before them. They are recognised by their format, or by their
// position in a URL or a command. To stay fast on long text, every pattern starts with fixed text. Also, a pattern
// reads only a limited number of characters before it fails to match.
import { looksRandom } from './names.js';

export const MASK = '***';

/** In each pattern, the first group is the text that stays, and the rest of the match is the secret. */
const SHAPES = [
  // This is a private key in PEM format. The line breaks may be escaped, and the end may be cut off.
  /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----)(?:[\w+/=\s\\:,]|-(?!-))+/g,
  // This is a JSON Web Token.
  /(?<![\w-])()eyJ[\w-]{8,2000}\.[\w.-]+/g,
  // These are API keys and tokens that start with a vendor's prefix.
  /(?<![\w-])((?:[sr]k_(?:live|test)|whsec|gh[pousr]|github_pat|npm|hf|shp(?:at|ss|ca)|dop_v1)_|(?:sk|glpat|xox[a-z]|xapp|pypi|key)-|SG\.|ya29\.|AIza|A[KS]IA)(?=[\w.-]{0,60}?[A-Za-z\d]{10})(?=[\w.-]{0,60}?[A-Z\d])[\w.-]{10,}[\w-]/g,
  /\b([Bb]earer )(?![a-z]{1,20}\b(?![\w.~+/=-]{2}))[\w.~+/=-]{6,}/g,
  // These are the URLs of webhooks and bots. The pattern matches only the path, because errors often omit the host.
  /(\/(?:services|workflows)\/T[A-Z\d]{2,20}\/[A-Z\d]{2,20}\/|\/api\/(?:v\d+\/)?webhooks\/\d{1,30}\/|\/bot\d{1,20}(?::|%3A)|\/IncomingWebhook\/|\/hooks\/catch\/\d{1,20}\/)[\w-]+/g,
];

/** Each item is a pair: a program's name, and the command-line option in which that program takes a password. */
const COMMANDS: [program: RegExp, option: RegExp][] = [
  [/\b(mysql|mariadb)/, /([\s'"]-p)[^\s'"]+/g],
  [/\b(sshpass|docker login|mongo(sh|dump|restore))\b/, /([\s'"]-p(?: |['"], ['"]))[^\s'"]+/g],
  [/\bredis-cli\b/, /([\s'"]-a(?: |['"], ['"]))[^\s'"]+/g],
  [/\bcurl\b/, /([\s'"](?:-u|--user)(?: ['"]?|['"], ['"])[^\s'":]{0,100}:)[^\s'"]+/g],
];

/**
 * Matches the password in a URL. The pattern has three alternatives, which are tried in this order:
 * 1. The password ends at the last `@` before the path. In `://user:p@ss@host/0`, it is `p@ss`.
 * 2. The password contains a slash. In `://user:pa/ss@host`, it is `pa/ss`. A port, as in `://host:80/a@b`, is skipped.
 * 3. The URL was truncated before its `@`, so the password ends at `...`. In `://user:pas...`, it is `pas`.
 */
const URL_PASSWORD =
  /(:\/\/[^\s/:@'"[]{0,200}:)(?:[^\s/'"]{1,200}(?=@)|(?!\d+[/?#])[^\s@'"]{1,200}(?=@)|(?!\d+\.\.\.)[^\s/@'",]{1,200}(?=\.\.\.))/g;
const URL_USER = /(?<=:\/\/)[\w-]{16,200}(?=(?::[^\s/@]{0,200})?@)/g;

export function maskShapes(text: string): string {
  let masked = text
    .replace(URL_USER, (user) => (looksRandom(user) ? MASK : user))
    .replace(URL_PASSWORD, `$1${MASK}`);
  for (const shape of SHAPES) masked = masked.replace(shape, `$1${MASK}`);
  for (const [program, option] of COMMANDS) {
    if (!program.test(masked)) continue;
    masked = masked.replace(/^.+$/gm, (line) =>
      program.test(line) ? line.replace(option, `$1${MASK}`) : line,
    );
  }
  return masked;
}
