import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findPythonWithRq } from '../../scripts/system-tools.js';
import { isolatedEnv } from './environment.js';
import { launch } from './processes.js';

export const PYTHON = findPythonWithRq();
export const HELPERS = fileURLToPath(new URL('python', import.meta.url));

/** PYTHONPATH is passed on, so it chooses the RQ release that the suite runs against. */
export function pythonEnv(server) {
  const PYTHONPATH = [HELPERS, process.env.PYTHONPATH].filter(Boolean).join(delimiter);
  return isolatedEnv({ PYTHONPATH, PYTHONDONTWRITEBYTECODE: '1', TEST_REDIS_URL: server?.url ?? '' });
}

function dedent(code) {
  const indent = /^ *(?=\S)/m.exec(code)[0];
  return code.replace(new RegExp(`^${indent}`, 'gm'), '');
}

/** Runs code after python/prelude.py, or by itself. Resolves to the JSON that it printed last. */
export async function python(server, code, withPrelude = Boolean(server)) {
  const source = `${withPrelude ? 'from prelude import *\n' : ''}${dedent(code)}`;
  const {
    code: exit,
    stdout,
    stderr,
  } = await launch(PYTHON, ['-c', source], { env: pythonEnv(server) }).done;
  if (exit !== 0) throw new Error(`Python failed:\n${stderr}`);
  return stdout.trim() === '' ? undefined : JSON.parse(stdout.trim().split('\n').at(-1));
}

export function rqArguments(server, command, ...args) {
  return ['-c', 'from rq.cli import main; main()', command, '--url', server.url, ...args];
}

/** RQ's own command line. */
export function rq(server, command, ...args) {
  return launch(PYTHON, rqArguments(server, command, ...args), { env: pythonEnv(server) }).done;
}

export async function rqVersion() {
  return (await python(undefined, 'import json, rq; print(json.dumps(rq.VERSION))')).split('.').map(Number);
}
