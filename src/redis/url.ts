import { unescape } from 'node:querystring';
import { parseWholeNumber } from '../util/parse.js';
import { UsageProblem } from '../util/problem.js';

export interface Address {
  host: string;
  port: number;
}

export interface UrlParts {
  addresses: Address[];
  socketPath?: string;
  /** The master's name in the sentinels' configuration. */
  master?: string;
  db?: number | undefined;
  username?: string | undefined;
  password?: string | undefined;
  tls: boolean;
  parameters: Map<UrlOption, string>;
}

export const DEFAULT_ADDRESS: Address = { host: 'localhost', port: 6379 };
const SENTINEL_PORT = 26379;
const HIGHEST_DATABASE = 2 ** 31;

const SHAPE = /^(?:([a-z+]+):\/\/)?(?:([^/?#]*)@)?([^/?#@]*)([^?#]*)(?:\?([^#]*))?(?:#[^@]*)?$/is;
const SCHEMES = /^(unix|(redis|valkey)s?(\+sentinel)?)$/;
const USED_PARAMETERS = [
  ...[
    'db',
    'username',
    'password',
    'sentinel_username',
    'sentinel_password',
    'ssl_check_hostname',
    'ssl_cert_reqs',
  ],
  ...['ssl_ca_certs', 'ssl_ca_path', 'ssl_ca_data', 'ssl_certfile', 'ssl_keyfile', 'ssl_password'],
] as const;
export type UrlOption = (typeof USED_PARAMETERS)[number];
/** redis-py's tuning options. rqtop accepts and ignores them, so that a URL that works for RQ also works here. */
const IGNORED_PARAMETERS =
  /^(socket_\w+|retry\w*|health_check_interval|max_connections|timeout|client_name|lib_\w+|protocol|encoding\w*|decode_responses|ssl_(min_version|ciphers|validate_ocsp\w*|\w+_verify_flags))$/;

/**
 * Parses a URL in the same way as redis-py. Node's URL class is not used, because it cannot parse a URL that has
 * several hosts, or a URL that has both a login and a Unix socket path.
 * Error messages never quote the URL, because any part of a malformed URL may be the password.
 */
export function parseUrl(url: string): UrlParts {
  const match = SHAPE.exec(url.trim());
  if (!match || match[0] === '') throw malformed('cannot be read');
  const [, typedScheme = 'redis', credentials = '', hosts = '', path = '', query = ''] = match;
  const scheme = typedScheme.toLowerCase();
  if (!SCHEMES.test(scheme))
    throw malformed('must start with redis://, rediss://, unix:// or redis+sentinel://');

  if (/password=/i.test(path)) throw malformed('needs a ? before its options');

  const [username, ...password] = credentials.split(':');
  const common = {
    username: unescape(username ?? '') || undefined,
    password: unescape(password.join(':')) || undefined,
    tls: /^(redis|valkey)s/.test(scheme),
    parameters: parseQuery(query),
  };
  if (scheme === 'unix') {
    if (hosts !== '' || path === '') throw malformed('needs a full path, as in unix:///run/redis.sock');
    if ((credentials ? /@/ : /:.*@/).test(path)) throw malformed('has a / before its @');
    return { ...common, addresses: [], socketPath: unescape(path) };
  }
  if (path.includes('@')) throw malformed('has a / before its @');
  if (!common.tls && [...common.parameters.keys()].some((name) => name.startsWith('ssl_'))) {
    throw new UsageProblem(
      'The Redis URL has ssl_ options but does not ask for TLS. Change the URL to begin with rediss://.',
    );
  }

  const segments = path.split('/').filter(Boolean).map(unescape);
  if (!scheme.endsWith('+sentinel')) {
    return { ...common, addresses: [parseAddress(hosts, DEFAULT_ADDRESS.port)], db: parseDatabase(segments) };
  }
  const [master, ...rest] = segments;
  if (!master) throw malformed('needs the name of the master, as in redis+sentinel://host:26379/name/0');
  const addresses = hosts.split(',').map((host) => parseAddress(host, SENTINEL_PORT));
  return { ...common, addresses, master, db: parseDatabase(rest) };
}

/**
 * Whether the text looks like a Redis URL. Schemes that rqtop does not support also match, because those URLs may
 * contain a password too.
 */
export function looksLikeUrl(text: string): boolean {
  return /^(redis|valkey|unix)[\w+]*:\/\//i.test(text);
}

export function isPort(port: number): boolean {
  return port >= 1 && port <= 65535;
}

export function databaseNumber(text: string, name: string): number {
  return parseWholeNumber(text, name, HIGHEST_DATABASE);
}

function parseAddress(text: string, defaultPort: number): Address {
  const match = /^(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\p{L}\d_.-]*))(?::(\d{1,5})?)?$/iu.exec(text);
  const port = Number(match?.[3] ?? defaultPort);
  if (!match || !isPort(port)) throw malformed('has a bad host or port');
  return { host: match[1]?.replace('%25', '%') ?? (match[2] || DEFAULT_ADDRESS.host), port };
}

function parseDatabase(segments: string[]): number | undefined {
  return segments.length > 0
    ? databaseNumber(segments.join('/'), 'The database number in the Redis URL')
    : undefined;
}

function parseQuery(query: string): Map<UrlOption, string> {
  const isUsed = (name: string): boolean => USED_PARAMETERS.includes(name as UrlOption);
  // These rules copy redis-py. An option with an empty value is ignored. If an option is repeated, its first value is
  // used. Percent escapes are decoded twice, so `%2540` becomes `@`.
  const given = [...new URLSearchParams(query)].filter(([name, value]) => value || !isUsed(name));
  const parameters = new Map(given.reverse().map(([name, value]) => [name, unescape(value)]));
  for (const name of parameters.keys()) {
    if (isUsed(name) || IGNORED_PARAMETERS.test(name)) continue;
    if (/@|password=/i.test(query) || !/^\w+$/.test(name))
      throw malformed('has an unknown option, or a ? before its @');
    throw new UsageProblem(
      `The Redis URL has an unknown option, ${name}. docs/connecting.md lists the options.`,
    );
  }
  return parameters as Map<UrlOption, string>;
}

function malformed(what: string): UsageProblem {
  return new UsageProblem(
    `The Redis URL ${what}.\nThe usual form is redis://user:password@host:6379/0, with any / ? # or & in the password percent-encoded.`,
  );
}
