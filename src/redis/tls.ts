import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { isDefined } from '../util/collections.js';
import { readSetting, yesOrNo } from '../util/parse.js';
import { UsageProblem } from '../util/problem.js';
import type { UrlOption } from './url.js';

export interface TlsSettings {
  verify: boolean;
  checkHostname: boolean;
  ca: string[];
  cert?: string | undefined;
  key?: string | undefined;
  passphrase?: string | undefined;
}

/** Builds the TLS settings from a URL's options, which have the same names as in redis-py. */
export function tlsSettings(parameters: Map<UrlOption, string>, env: NodeJS.ProcessEnv): TlsSettings {
  const required = (parameters.get('ssl_cert_reqs') ?? 'required').toLowerCase().replace(/^cert_/, '');
  if (!['none', 'optional', 'required'].includes(required)) {
    throw new UsageProblem('ssl_cert_reqs must be none, optional or required.');
  }
  const file = (name: UrlOption): string | undefined => {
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
    // As in Python, the certificate file may also contain the private key.
    key: file('ssl_keyfile') ?? cert,
    passphrase: parameters.get('ssl_password'),
  };
}

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

/**
 * Returns Node's built-in certificate authorities (CAs) and the host's CAs. Python trusts the host's CAs. By default
 * Node ignores the host's CAs, so a company CA that works for RQ would not work for rqtop.
 */
function usualAuthorities(folder: string | undefined, env: NodeJS.ProcessEnv): string[] {
  const inFolder = folder ? orNone(() => readdirSync(folder).map((file) => join(folder, file))) : [];
  const files = [
    ...(env.SSL_CERT_FILE ? [env.SSL_CERT_FILE] : SYSTEM_BUNDLES),
    env.NODE_EXTRA_CA_CERTS ?? '',
    ...inFolder,
  ];
  return [
    ...tls.rootCertificates,
    ...[...new Set(files)].flatMap((file) => orNone(() => [readFileSync(file, 'utf8')])),
  ];
}

/** Ignores read errors. If a CA that is needed cannot be read, connecting fails with "certificate not trusted". */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
