// Builds the systemd unit that `rqtop record --unit` prints. Every user of a host can read a unit, so it never contains
// a password.
import { realpathSync } from 'node:fs';
import { userInfo } from 'node:os';
import { resolve } from 'node:path';
import type { Monitor } from '../../monitor/monitor.js';
import { type FlagName, type Flags, spelling } from '../input/flags.js';

const SECRETS_FILE = '/etc/rqtop-record.env';
/** The environment variables that choose the server. A service does not inherit the shell's variables. */
const SERVER_VARIABLE = /^(RQ_REDIS_URL|RQ_KEY_PREFIX|REDIS_\w+|XDG_CONFIG_HOME|PYTHONPATH|PATH)$/;

function hasSecret(name: string, value: string): boolean {
  return /PASSWORD|SECRET|TOKEN|AUTH|KEY$/.test(name) || /:\/\/[^/]*@|:\/\/.*:.*@|password=/i.test(value);
}

/** Quotes one word for systemd, which would expand `%` in any setting. */
function quoted(word: string): string {
  const escaped = word.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('%', '%%');
  return /^[\w@+=:,./-]+$/.test(escaped) ? escaped : `"${escaped}"`;
}

export function systemdUnit(
  monitor: Monitor,
  flags: Flags,
  env: NodeJS.ProcessEnv,
): { lines: string[]; advice: string[] } {
  const [url] = flags.url;
  const isUrlSecret = url !== undefined && hasSecret('', url);
  const seconds = (ms: number | undefined): string | undefined => (ms ? `${ms / 1000}s` : undefined);
  const days = flags.keep && flags.keep % 86_400_000 === 0 ? `${flags.keep / 86_400_000}d` : undefined;
  const values: Partial<Record<FlagName, string | string[] | undefined>> = {
    url: isUrlSecret ? undefined : url,
    ...{
      server: flags.server,
      config: flags.config,
      prefix: flags.prefix,
      layout: flags.layout,
      queue: flags.queue,
    },
    passwordFile: flags.passwordFile && resolve(flags.passwordFile),
    visibilityTimeout: seconds(flags.visibilityTimeout),
    every: seconds(flags.every),
    keep: days ?? seconds(flags.keep),
    history: monitor.history!.root,
  };
  const words = Object.entries(values).flatMap(([name, value]) =>
    [value ?? []].flat().flatMap((own) => [spelling(name), own]),
  );
  // Only a Python settings module needs the search paths. A URL on the command line overrides the other variables.
  const isNeeded = (name: string): boolean =>
    name.endsWith('PATH') ? flags.config !== undefined : !(url && /^(RQ_)?REDIS_/.test(name));
  const variables = Object.entries(env).filter(
    (entry): entry is [string, string] =>
      SERVER_VARIABLE.test(entry[0]) && Boolean(entry[1]) && isNeeded(entry[0]),
  );
  const secrets = isUrlSecret
    ? ['RQ_REDIS_URL']
    : variables.filter((entry) => hasSecret(...entry)).map(([name]) => name);
  const secretAdvice = `A unit must not contain a password. Before you start the service, put ${secrets.map((name) => `${name}=…`).join(' and ')} in ${SECRETS_FILE}, with mode 0600.`;
  const command = [process.execPath, realpathSync(process.argv[1]!), 'record', ...words];
  return {
    lines: [
      '[Unit]',
      `Description=rqtop history of ${monitor.title.replaceAll('%', '%%')}`,
      ...['Wants=network-online.target', 'After=network-online.target', '', '[Service]'],
      `User=${userInfo().username}`,
      // A settings module, and the certificates in a URL, can be given by a relative path.
      ...(flags.config || url?.includes('ssl_')
        ? [`WorkingDirectory=${process.cwd().replaceAll('%', '%%')}`]
        : []),
      ...variables
        .filter(([name]) => !secrets.includes(name))
        .map((entry) => `Environment=${quoted(entry.join('='))}`),
      ...(secrets.length > 0 ? [`EnvironmentFile=${SECRETS_FILE}`] : []),
      `ExecStart=${command.map((word) => quoted(word).replaceAll('$', '$$$$')).join(' ')}`,
      ...[
        'Restart=always',
        'RestartSec=10',
        'NoNewPrivileges=true',
        '',
        '[Install]',
        'WantedBy=multi-user.target',
      ],
    ],
    advice: [
      ...(secrets.length > 0 ? [secretAdvice] : []),
      'Save the unit as /etc/systemd/system/rqtop-record.service, and run `systemctl enable --now rqtop-record`.',
    ],
  };
}
