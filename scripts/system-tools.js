// Finds the programs that the demo and the tests need, and installs those that are missing.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';

const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

/**
 * Finds a Python that has RQ. Debian's python3-rq installs RQ only for the system Python, which may not be the first
 * Python on the PATH.
 */
export function findPythonWithRq() {
  const candidates = process.env.RQTOP_TEST_PYTHON
    ? [process.env.RQTOP_TEST_PYTHON]
    : ['/usr/bin/python3', 'python3'];
  return candidates.find((python) =>
    succeeds(python, '-c', 'import importlib.util, sys; sys.exit(not importlib.util.find_spec("rq"))'),
  );
}

const demoServers = JSON.parse(readFileSync(new URL('../src/demo/servers.json', import.meta.url), 'utf8'));
const REDIS = { present: () => succeeds('redis-server', '--version'), apt: 'redis-server', brew: 'redis' };

const TOOLS = {
  'redis-server': REDIS,
  'redis-or-valkey': {
    ...REDIS,
    present: () => demoServers.some((program) => succeeds(program, '--version')),
  },
  tmux: { present: () => succeeds('tmux', '-V'), apt: 'tmux', brew: 'tmux' },
  zsh: { present: () => succeeds('zsh', '--version'), apt: 'zsh', brew: 'zsh' },
  fish: { present: () => succeeds('fish', '--version'), apt: 'fish', brew: 'fish' },
  git: { present: () => succeeds('git', '--version'), apt: 'git', brew: 'git' },
  'python-venv': {
    present: () => succeeds(findPythonWithRq() ?? 'python3', '-c', 'import ensurepip'),
    apt: 'python3-venv',
  },
  ps: { present: () => succeeds('ps', '-A'), apt: 'procps' },
  faketime: { present: () => succeeds('faketime', '-f', '+0', 'true'), apt: 'faketime' },
  openssl: { present: () => succeeds('openssl', 'version'), apt: 'openssl', brew: 'openssl' },
  'python-msgpack': {
    present: () => succeeds(findPythonWithRq() ?? 'python3', '-c', 'import msgpack'),
    apt: 'python3-msgpack',
    byHand: '`pip install msgpack`, beside RQ',
  },
  'python-rq': {
    present: findPythonWithRq,
    apt: 'python3-rq',
    byHand: '`pip install rq`, with RQTOP_TEST_PYTHON naming that Python',
  },
};

/** Returns the named tools that are not installed. The name `all` means every tool. */
export function missingTools(names) {
  return (names.includes('all') ? Object.keys(TOOLS) : names).filter((name) => !TOOLS[name].present());
}

export function describeMissing(names) {
  const hints = names.map(
    (name) => `  ${name}: ${TOOLS[name].byHand ?? "install it with your system's package manager"}`,
  );
  return ['These tools are needed but not installed:', ...hints].join('\n');
}

/** Installs the missing tools with apt or Homebrew. Resolves to the tools that are still missing afterwards. */
export async function installTools(names) {
  const missing = missingTools(names);
  const manager =
    missing.length === 0
      ? undefined
      : succeeds('apt-get', '--version')
        ? 'apt'
        : succeeds('brew', '--version')
          ? 'brew'
          : undefined;
  const packages = [...new Set(missing.flatMap((name) => TOOLS[name][manager] ?? []))];
  if (packages.length === 0) return missing;

  const sudo = manager === 'apt' && process.getuid() !== 0 ? ['sudo'] : [];
  const commands =
    manager === 'apt'
      ? [
          [...sudo, 'apt-get', 'update', '-qq'],
          [...sudo, 'apt-get', 'install', '-y', '-qq', '--no-install-recommends', ...packages],
        ]
      : [['brew', 'install', ...packages]];
  console.error(
    `About to install ${packages.join(', ')}:\n${commands.map((command) => `  ${command.join(' ')}`).join('\n')}`,
  );
  if (sudo.length > 0 && !(await agrees())) return missing;
  for (const [program, ...args] of commands) {
    spawnSync(program, args, {
      stdio: ['inherit', 2, 2],
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
  }
  return missingTools(missing);
}

async function agrees() {
  if (!process.stdin.isTTY) return false;
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await reader.question('This needs sudo. Go ahead? [y/N] ');
  reader.close();
  return /^y(es)?$/i.test(answer.trim());
}
