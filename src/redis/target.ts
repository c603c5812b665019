import { readFileSync } from 'node:fs';
import { isDefined } from '../model/collections.js';
import { errorCode, UsageProblem } from '../model/problem.js';
import { usualAuthorities } from './trust.js';
import { type Address, parseUrl, type UrlParts, wholeNumber } from './url.js';

export interface TlsSettings {
  verify: boolean;
  checkHostname: boolean;
  ca: string[];
  cert?: string | undefined;
  key?: string | undefined;
  passphrase?: string | undefined;
}

/** Where and how to connect. */
export interface Target {
  /** The server as a URL with no secret in it: the only form that is ever shown or logged. */
  label: string;
  /** The server, or the sentinels that know it. */
  addresses: Address[];
  socketPath: string | undefined;
  db: number;
  username: string | undefined;
  password: string | undefined;
  tls: TlsSettings | undefined;
  sentinel: { master: string; username: string | undefined; password: string | undefined } | undefined;
}

export interface TargetSources {
  url?: string | undefined;
  passwordFile?: string | undefined;
  env: NodeJS.ProcessEnv;
}

const TLS_PARAMETERS = ['ssl_cert_reqs', 'ssl_ca_certs', 'ssl_ca_data', 'ssl_certfile', 'ssl_keyfile'];

/** The URL given, else RQ_REDIS_URL, else REDIS_URL, else RQ's REDIS_HOST family, else localhost. */
export function resolveTarget({ url, passwordFile, env }: TargetSources): Target {
  const chosen = url ?? (env.RQ_REDIS_URL || env.REDIS_URL || undefined);
  const parts = chosen === undefined ? partsFromEnvironment(env) : parseUrl(chosen);
  const { parameters, master } = parts;
  const db = parameters.get('db');
  const target = {
    addresses: parts.addresses,
    socketPath: parts.socketPath,
    db: db === undefined ? (parts.db ?? 0) : wholeNumber(db, 'The database number'),
    username: parts.username ?? parameters.get('username'),
    password: passwordFile
      ? readSetting(passwordFile, '--password-file').replace(/^\ufeff|\r?\n$/g, '')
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

function partsFromEnvironment(env: NodeJS.ProcessEnv): UrlParts {
  const tlsVariables = TLS_PARAMETERS.flatMap((name): [string, string][] => {
    const value = env[`REDIS_${name.toUpperCase()}`];
    return value ? [[name, value]] : [];
  });
  const port = wholeNumber(env.REDIS_PORT || '6379', 'REDIS_PORT', 65535);
  return {
    addresses: [{ host: env.REDIS_HOST || 'localhost', port }],
    db: wholeNumber(env.REDIS_DB || '0', 'REDIS_DB'),
    password: env.REDIS_PASSWORD || undefined,
    tls: yesOrNo(env.REDIS_SSL ?? '', 'REDIS_SSL'),
    parameters: new Map(tlsVariables),
  };
}

function tlsSettings(parameters: Map<string, string>, env: NodeJS.ProcessEnv): TlsSettings {
  const required = (parameters.get('ssl_cert_reqs') ?? 'required').toLowerCase().replace(/^cert_/, '');
  if (!['none', 'optional', 'required'].includes(required)) {
    throw new UsageProblem('ssl_cert_reqs must be none, optional or required.');
  }
  const file = (name: string): string | undefined => {
    const path = parameters.get(name);
    return path ? readSetting(path, name) : undefined;
  };
  const cert = file('ssl_certfile');
  return {
    verify: required !== 'none',
    checkHostname: yesOrNo(parameters.get('ssl_check_hostname') ?? 'true', 'ssl_check_hostname'),
    ca: [
      file('ssl_ca_certs'),
      parameters.get('ssl_ca_data'),
      ...usualAuthorities(parameters.get('ssl_ca_path'), env),
    ].filter(isDefined),
    cert,
    // As in Python, the certificate's file may hold the key too.
    key: file('ssl_keyfile') ?? cert,
    passphrase: parameters.get('ssl_password'),
  };
}

function yesOrNo(text: string, name: string): boolean {
  if (/^(y|yes|t|true|1)$/i.test(text)) return true;
  if (/^(n|no|f|false|0|)$/i.test(text)) return false;
  throw new UsageProblem(`${name} must be true or false.`);
}

function readSetting(path: string, name: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UsageProblem(
      `Cannot read the file given as ${name} (${errorCode(error)}). Check its path and mode.`,
    );
  }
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
  // With no password after it, the "user name" may be a password that lacks its colon.
  const user = username && password ? `${username}@` : '';
  if (socketPath) return `unix://${user}${socketPath}${db ? `?db=${db}` : ''}`;
  const hosts = addresses
    .map(({ host, port }) => `${host.includes(':') ? `[${host}]` : host}:${port}`)
    .join(',');
  const scheme = (tls ? 'rediss' : 'redis') + (sentinel ? '+sentinel' : '');
  return `${scheme}://${user}${hosts}/${sentinel ? `${sentinel.master}/` : ''}${db}`;
}
