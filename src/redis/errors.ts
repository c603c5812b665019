import { errorCode, messageOf, Problem } from '../util/problem.js';
import type { Target } from './target.js';

/** A write was sent, but no reply came back. Redis may or may not have run the write. */
export class UnknownOutcome extends Problem {
  override name = 'UnknownOutcome';
}

/** Returns the hash tag in a prefix, such as `rq` in `{rq}`. Keys with the same hash tag are in the same slot. */
export function hashTagOf(prefix: string): string | undefined {
  return /^[^{]*\{([^}]+)\}/.exec(prefix)?.[1];
}

export const OTHER_SLOT =
  "is a Redis Cluster, and RQ's keys are not all in one slot.\nA job prefix needs the same hash tag as the prefix.";
const TRUST =
  'Give the CA file for the certificate with ?ssl_ca_certs=FILE, or skip the certificate check with ?ssl_cert_reqs=none.';
export const NEEDS_HASH_TAG =
  "is a Redis Cluster node. RQ runs on a cluster from 3.0, with a hash tag in its RQ_KEY_PREFIX.\nGive rqtop the same prefix, as in --prefix '{rq}'.";
export const SENTINEL_NODE =
  'is a sentinel.\nUse redis+sentinel://host:port/NAME/0, where NAME is the master that it watches.';
export const REPLICA = 'is a read-only replica.\nTo change anything, point -u at its master.';

const SENTINEL_REFUSALS = {
  login: 'NOAUTH|WRONGPASS|invalid password',
  master: 'No such master|invalid reply',
};

/**
 * Error patterns and their explanations. The first pattern that matches the error is used. The user sees the server's
 * URL and then the explanation, so each explanation continues a sentence that starts with the URL.
 */
const EXPLANATIONS: [
  pattern: RegExp,
  explain: (detail: string, target: Target, connecting: boolean) => string,
][] = [
  [
    new RegExp(`sentinel.*(${SENTINEL_REFUSALS.login})`, 's'),
    () => "has sentinels that refused the login.\nGive the sentinels' password with ?sentinel_password=.",
  ],
  [
    /sentinels are unreachable.*Last error/s,
    (detail) =>
      `has no sentinel that answers (${detail.replace(/.*Last error: /s, '')}).\nCheck their hosts and ports.`,
  ],
  [
    new RegExp(`sentinel.*(${SENTINEL_REFUSALS.master})`, 's'),
    (_, { sentinel }) =>
      `has no sentinel that knows a master named ${sentinel?.master}.\nCheck the name in the URL.`,
  ],
  [
    /ECONNREFUSED/,
    () => 'refused the connection.\nCheck that Redis is running there, or name another server with -u.',
  ],
  [/ENOTFOUND|EAI_AGAIN/, () => 'has a host name that does not resolve.\nCheck its spelling.'],
  [/ENOENT|ENOTSOCK/, () => 'has no socket at that path.\nCheck the unixsocket setting of the server.'],
  [/EACCES/, () => 'cannot be opened by this user.\nCheck the permissions of the socket.'],
  [
    /EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL/,
    () => 'cannot be reached from this host.\nCheck the address, the VPN and the firewall.',
  ],
  [
    /ERR_TLS_CERT_ALTNAME/,
    () => 'has a certificate for another host name.\nUse that name, or add ?ssl_check_hostname=false.',
  ],
  [
    /CERTIFICATE_REQUIRED|ALERT_(UNKNOWN_CA|BAD_CERTIFICATE|HANDSHAKE_FAILURE)/,
    () => 'wants a client certificate that it trusts.\nGive one with ?ssl_certfile=FILE&ssl_keyfile=FILE.',
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_(HAS_EXPIRED|NOT_YET|UNTRUSTED|SIGNATURE)/,
    (detail) => `has a certificate that is not trusted (${detail}).\n${TRUST}`,
  ],
  [
    /ERR_OSSL/,
    () =>
      'was given a client certificate or key that cannot be used.\nssl_certfile and ssl_keyfile must be a matching pair of PEM files.',
  ],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/,
    () => 'does not speak TLS.\nUse redis:// in place of rediss://.',
  ],
  [/Protocol error|Unknown RESP/i, () => 'answered, but not as Redis does.\nCheck the port.'],
  [/ NOAUTH/, () => 'needs a password.\nPut it in the URL (redis://:PASSWORD@host), or use --password-file.'],
  [
    /WRONGPASS|invalid password/,
    () =>
      'refused the login: wrong password or user name.\nCheck both; special characters in a URL must be percent-encoded.',
  ],
  [
    /no password is set|without any password configured/,
    () => 'has no password, but one was given.\nRemove the password.',
  ],
  [
    /DB index is out of range/,
    (_, { db }) => `has no database ${db}.\nCheck the number at the end of the URL.`,
  ],
  [
    /undeclared key/,
    (detail) =>
      `refuses scripts that use keys which they have not declared (${detail.replace(/ script: .*/s, '')}).\nOn Dragonfly, set --default_lua_flags=allow-undeclared-keys.`,
  ],
  [
    /SELECT is not allowed in cluster/,
    () => 'is a Redis Cluster node, which has only database 0.\nRemove the database number.',
  ],
  [
    /cluster mode| (MOVED|CLUSTERDOWN|CROSSSLOT)|non local key/,
    (_, { prefix }) => (hashTagOf(prefix) ? OTHER_SLOT : NEEDS_HASH_TAG),
  ],
  [
    /NOPERM|can't (run|access|publish)|ACL failure/,
    (detail) =>
      `denies this user (${detail.replace(/ script: .*/s, '')}).\ndocs/connecting.md lists the ACL rules that rqtop needs.`,
  ],
  [/READONLY/, () => REPLICA],
  [/ LOADING/, () => 'is loading its data.\nTry again in a moment.'],
  [
    / BUSY/,
    () => "is busy with another client's script.\nWait for the script to finish, or end it with SCRIPT KILL.",
  ],
  [/ MASTERDOWN/, () => 'is a replica that has lost its master.\nPoint -u at the master.'],
  [
    /OOM command/,
    () => 'is out of memory and refuses this write.\nRaise maxmemory, or delete jobs that you do not need.',
  ],
  [
    /ETIMEDOUT|timeout/i,
    (_, { tls }, connecting) =>
      `did not answer in time.\nCheck the address and the firewall${connecting && tls ? ', and that this port speaks TLS' : ''}.`,
  ],
  [
    /ECONNRESET|EPIPE|Connection is closed|isn't writeable|aborted/,
    (_, { tls }, connecting) =>
      `closed the connection.\nCheck that Redis is up${tls || !connecting ? '' : '; if this port speaks TLS, use rediss://'}.`,
  ],
];

/** Turns any error from the driver, the network or Redis into a message that gives the cause and the fix. */
export function explain(error: unknown, target: Target, connecting = false): Problem {
  if (error instanceof Problem) return error;
  // A host name with several IP addresses gives one error for each address. The first error is reported.
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const detail = withoutSecrets(messageOf(cause), target);
  const evidence = `${errorCode(cause) ?? ''} ${messageOf(cause)}`;
  const known = EXPLANATIONS.find(([pattern]) => pattern.test(evidence));
  return serverProblem(target, known ? known[1](detail, target, connecting) : `answered: ${detail}`);
}

/** Whether a sentinel was reached, but refused the login or did not know the master's name. */
export function isSentinelRefusal({ message }: Error): boolean {
  return new RegExp(Object.values(SENTINEL_REFUSALS).join('|')).test(message);
}

export function serverProblem(target: Target, predicate: string): Problem {
  return new Problem(`${target.label} ${predicate}`);
}

/** Removes passwords from an error message. A server without the AUTH command repeats the password in its error. */
function withoutSecrets(message: string, target: Target): string {
  const secrets = [target.password, target.sentinel?.password].filter((secret): secret is string =>
    Boolean(secret),
  );
  return secrets.reduce(
    (text, secret) => text.replaceAll(secret, '***'),
    message.replace(/, with args.*/s, ''),
  );
}
