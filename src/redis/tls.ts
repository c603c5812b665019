import { isDefined } from '../model/collections.js';
import { UsageProblem } from '../model/problem.js';
import { yesOrNo } from '../model/typed-values.js';
import { readSetting } from './read-setting.js';
import { usualAuthorities } from './trust.js';
import type { UrlOption } from './url.js';

export interface TlsSettings {
  verify: boolean;
  checkHostname: boolean;
  ca: string[];
  cert?: string | undefined;
  key?: string | undefined;
  passphrase?: string | undefined;
}

/** From a URL's options, which have redis-py's names. */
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
    // As in Python, the certificate's file may hold the key too.
    key: file('ssl_keyfile') ?? cert,
    passphrase: parameters.get('ssl_password'),
  };
}
