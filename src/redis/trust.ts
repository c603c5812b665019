import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

/** What Python trusts, so that a company's CA on the host works here too. Node alone trusts only its own list. */
export function usualAuthorities(folder: string | undefined, env: NodeJS.ProcessEnv): string[] {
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

/** A CA that cannot be read shows later, as a certificate that is not trusted. */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
