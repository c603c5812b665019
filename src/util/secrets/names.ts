// Decides whether a value is a secret by looking at the name of the value.

const PASSWORD = /^(pass(word|wd|phrase|code)?s?|pwd|pin|cvv|cvc)$|.password$/;
const SECRET =
  /^(secrets?|token|authorization|credentials?|cookie|apikey|sessionid|jwt|sig|signature)$|.(secret|token)$/;
/** If a name ends in one of these words, as `token_count` does, its value describes a secret but is not a secret. */
const ABOUT_A_SECRET =
  /^(error|exception|count|id|type|name|url|uri|endpoint|path|file|length|size|limit|usage|used|expiry|expires|expired|at|in|ttl|version|algorithm|method|required|valid|policy)$/;
/**
 * If a name ends in one of these words followed by "key", as `api_key` does, its value is a secret. Most other names
 * that end in "key", such as `cache_key`, only identify a file, a row or a cached value.
 */
const SECRET_KEY =
  /^(api|private|access|signing|encryption|license|master|auth|session|ssh|app|client|account|shared|subscription|consumer)$/;
const PLAIN_KEY =
  /^(cache|idempotency|primary|foreign|partition|sort|routing|object|s3|lock|dedup|unique|public)$/;

/**
 * The kind `key` is for a name that ends in "key" but is not clearly the name of a secret. The value of such a name is
 * treated as a secret only if the value looks random.
 */
export type SecretName = 'password' | 'header' | 'secret' | 'key';

export function classifyName(name: string): SecretName | undefined {
  const words = name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .split(/[_-]+/);
  const [last, before] = [words.at(-1)!, words.at(-2) ?? ''];
  if (ABOUT_A_SECRET.test(last) && !(last === 'id' && /^(session|secret)$/.test(before))) return undefined;
  if (/^(authorization|cookie)$/.test(last)) return 'header';
  if (words.some((word) => PASSWORD.test(word))) return 'password';
  if (last === 'auth' || last === 'id' || words.some((word) => SECRET.test(word))) return 'secret';
  if (last !== 'key' || PLAIN_KEY.test(before)) return undefined;
  return SECRET_KEY.test(before) ? 'secret' : 'key';
}

/** Whether a text has a long run of letters and digits, like a generated API key. A UUID or a path does not count. */
export function looksRandom(text: string): boolean {
  return /^b?['"]?[\w+-]*[A-Za-z\d]{16}[\w+=-]*(\.\.\.)?['"]?$/.test(text.slice(0, 200)) && /\d/.test(text);
}
