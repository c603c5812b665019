import { parseWholeNumber, readSetting, yesOrNo } from '../util/parse.js';
import { UsageProblem } from '../util/problem.js';
import { type TlsSettings, tlsSettings } from './tls.js';
import {
  type Address,
  databaseNumber,
  DEFAULT_ADDRESS,
  isPort,
  parseUrl,
  type UrlOption,
  type UrlParts,
} from './url.js';

/** The address, login and key prefix of one Redis server. */
export interface Target {
  /** The server's URL without any password. This is the only form of the URL that is ever shown or logged. */
  label: string;
  /** The name that the operator gave this server, for example in the config file. */
  name?: string | undefined;
  /** The prefix of RQ's keys, without the colon. */
  prefix: string;
  /**
   * The text before the id in a job's Redis key, such as `rq:job:` in `rq:job:<id>`. This field is set only if the
   * application has a Job subclass that uses a different text.
   */
  jobPrefix?: string | undefined;
  /** The address of the server, or the addresses of its sentinels. */
  addresses: Address[];
  socketPath: string | undefined;
  db: number;
  username: string | undefined;
  password: string | undefined;
  tls: TlsSettings | undefined;
  sentinel: { master: string; username: string | undefined; password: string | undefined } | undefined;
}

export const DEFAULT_PREFIX = 'rq';

export interface TargetSources extends Pick<Target, 'name' | 'jobPrefix'> {
  prefix?: string | undefined;
  url?: string | undefined;
  passwordFile?: string | undefined;
  env: NodeJS.ProcessEnv;
}

/** The TLS options that RQ also reads from environment variables, such as REDIS_SSL_CERT_REQS. */
const TLS_PARAMETERS: UrlOption[] = [
  'ssl_cert_reqs',
  'ssl_ca_certs',
  'ssl_ca_data',
  'ssl_certfile',
  'ssl_keyfile',
];

/**
 * Chooses the server from the first of these that is set: `url`, RQ_REDIS_URL, REDIS_URL, and RQ's REDIS_HOST and
 * related variables. The default is localhost.
 */
export function resolveTarget({ url, passwordFile, name, prefix, jobPrefix, env }: TargetSources): Target {
  const chosen = url ?? (env.RQ_REDIS_URL || env.REDIS_URL || undefined);
  const parts = chosen === undefined ? partsFromEnvironment(env) : parseUrl(chosen);
  const { parameters, master } = parts;
  const db = parameters.get('db');
  const target = {
    name,
    prefix:
      prefix === undefined
        ? checkPrefix(env.RQ_KEY_PREFIX || DEFAULT_PREFIX, 'RQ_KEY_PREFIX')
        : checkPrefix(prefix, 'The prefix'),
    jobPrefix,
    addresses: parts.addresses,
    socketPath: parts.socketPath,
    db: db === undefined ? (parts.db ?? 0) : databaseNumber(db, 'The database number'),
    username: parts.username ?? parameters.get('username'),
    password: passwordFile
      ? readSetting(passwordFile, '--password-file or password_file').replace(/^\ufeff|\r?\n$/g, '')
      : (parts.password ?? parameters.get('password')),
    tls: parts.tls ? tlsSettings(parameters, env) : undefined,
    sentinel: master
      ? {
          master,
          username: parameters.get('sentinel_username'),
          password: parameters.get('sentinel_password'),
        }
      : undefined,
  };
  return { ...target, label: labelOf(target) };
}

export function checkPrefix(prefix: string, source: string): string {
  if (typeof prefix === 'string' && /^[^\s\p{C}]+$/u.test(prefix)) return prefix;
  throw new UsageProblem(`${source} must be the start of RQ's key names, such as rq, with no spaces.`);
}

/** Whether an environment variable names a server. If so, the config file's default server is not used. */
export function namesServer(env: NodeJS.ProcessEnv): boolean {
  return Boolean(env.RQ_REDIS_URL || env.REDIS_URL || env.REDIS_HOST || env.REDIS_PORT || env.REDIS_DB);
}

/** Returns a server's label without the user name, and with one spelling for this host, so that labels can be compared. */
export function plainLabel(label: string): string {
  return label.replace(/^([^/]*\/\/)[^/]*@/, '$1').replace(/\/\/(127\.0\.0\.1|\[::1\]):/, '//localhost:');
}

/** Returns a target with the same settings for another node of the same cluster. */
export function atAddress(target: Target, address: Address): Target {
  const node = { ...target, addresses: [address], socketPath: undefined };
  return { ...node, label: labelOf(node) };
}

function partsFromEnvironment(env: NodeJS.ProcessEnv): UrlParts {
  const tlsVariables = TLS_PARAMETERS.flatMap((name): [UrlOption, string][] => {
    const value = env[`REDIS_${name.toUpperCase()}`];
    return value ? [[name, value]] : [];
  });
  const port = env.REDIS_PORT ? parseWholeNumber(env.REDIS_PORT, 'REDIS_PORT') : DEFAULT_ADDRESS.port;
  if (!isPort(port)) throw new UsageProblem('REDIS_PORT is not a port number.');
  return {
    addresses: [{ host: env.REDIS_HOST || DEFAULT_ADDRESS.host, port }],
    db: databaseNumber(env.REDIS_DB || '0', 'REDIS_DB'),
    password: env.REDIS_PASSWORD || undefined,
    tls: yesOrNo(env.REDIS_SSL ?? '', 'REDIS_SSL'),
    parameters: new Map(tlsVariables),
  };
}

function labelOf({
  addresses,
  socketPath,
  db,
  username,
  password,
  tls,
  sentinel,
}: Omit<Target, 'label'>): string {
  // Show the user name only if there is also a password. In `redis://secret@host`, the user may have meant
  // `redis://:secret@host`, so what looks like a user name may be the password.
  const user = username && password ? `${username}@` : '';
  if (socketPath) return `unix://${user}${socketPath}${db ? `?db=${db}` : ''}`;
  const hosts = addresses
    .map(({ host, port }) => `${host.includes(':') ? `[${host}]` : host}:${port}`)
    .join(',');
  const scheme = (tls ? 'rediss' : 'redis') + (sentinel ? '+sentinel' : '');
  return `${scheme}://${user}${hosts}/${sentinel ? `${sentinel.master}/` : ''}${db}`;
}
