import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isolatedEnv } from './environment.js';
import { launch } from './processes.js';

export const BUNDLE = fileURLToPath(new URL('../../dist/rqtop.js', import.meta.url));
/** The Node that runs the built program, so that the suite can try another. */
export const NODE = process.env.RQTOP_TEST_NODE ?? process.execPath;

export function serverFlags(server) {
  return server.direct ? ['-u', server.direct.url, '--prefix', server.prefix] : ['-u', server.url ?? server];
}

/** Starts the built program against a test's server, or a URL. */
export function startRqtop(server, args, { env, input } = {}) {
  const url = server ? serverFlags(server) : [];
  return launch(NODE, [BUNDLE, ...url, ...args], { env: isolatedEnv(env), input });
}

export function rqtop(server, args, options) {
  return startRqtop(server, args, options).done;
}

/** The command's JSON. */
export async function json(server, args, options) {
  const { stdout, stderr } = await rqtop(server, [...args, '--json'], options);
  if (stdout === '') throw new Error(`rqtop ${args.join(' ')} printed no JSON:\n${stderr}`);
  return JSON.parse(stdout);
}

export async function listedIds(server, state, ...args) {
  return (await json(server, ['jobs', '--state', state, '--limit', '0', ...args])).map((job) => job.id);
}

export async function findingCodes(server, ...args) {
  return (await json(server, ['doctor', ...args])).map((finding) => finding.code);
}

export function auditFile(env) {
  return join(env.XDG_STATE_HOME, 'rqtop/audit.jsonl');
}

export function auditLines(env) {
  return readFileSync(auditFile(env), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}
