// The program outside its checkout.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { NODE } from '../support/cli.js';
import { isolatedEnv } from '../support/environment.js';
import { launch } from '../support/processes.js';
import { PYTHON } from '../support/python.js';
import { startRedis } from '../support/redis.js';
import { tempFolder } from '../support/resources.js';
import { withFailures } from '../support/seed.js';
import { openShell, shellWords } from '../support/terminal.js';

async function succeed(cwd, program, ...args) {
  const { code, stdout, stderr } = await launch(program, args, { cwd, env: isolatedEnv() }).done;
  expect({ code, output: code === 0 ? '' : stdout + stderr }).toEqual({ code: 0, output: '' });
  return stdout;
}

test('dist/ alone, copied to a host with only Node, runs the console, even if its code cache is of no use', async () => {
  const server = await withFailures(1);
  const folder = join(tempFolder(), 'rqtop');
  cpSync('dist', folder, { recursive: true });
  writeFileSync(join(folder, 'rqtop-main.cache'), 'made by another Node');
  const shell = await openShell();
  shell.run(`cd /; PATH= ${shellWords([NODE, join(folder, 'rqtop.js'), '-u', server.url])}`);
  await shell.shows('› f0');
  shell.press('r', 'y');
  expect(await shell.shows('Requeued 1 job', 'Pending 1')).toContain('Failed 0');
});

test("npm pack's tarball installs with no dependency, and gives the command and the typed library", async () => {
  const server = await startRedis();
  const [source, project] = [tempFolder(), tempFolder()];
  // From a copy without `prepare`, since packing here would rebuild the bundle under the other tests.
  for (const path of ['dist', 'package.json']) cpSync(path, join(source, path), { recursive: true });
  await succeed(source, 'npm', 'pkg', 'delete', 'scripts.prepare');
  const tarball = (await succeed(source, 'npm', 'pack', '--silent')).trim();
  mkdirSync(join(project, 'node_modules'));
  await succeed(project, 'npm', 'install', '--offline', '--no-audit', join(source, tarball));

  writeFileSync(join(project, 'tasks.mjs'), 'export function add() { throw new Error("no"); }');
  writeFileSync(
    join(project, 'main.mts'),
    `import { Queue, Worker, type Job } from 'rqtop/queue';
    const queue = new Queue('default', { url: '${server.url}' });
    const job: Job = await queue.enqueue('add', { retry: { max: 1 } });
    // @ts-expect-error The types are real.
    void (() => job.requeue({ atFront: 'yes' }));
    await new Worker(['default'], { url: '${server.url}', functions: 'tasks.mjs' }).work({ burst: true });
    await queue.close();`,
  );
  await succeed(
    project,
    process.execPath,
    resolve('node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    'main.mts',
  );
  await succeed(project, NODE, 'main.mjs');
  expect(await succeed(project, 'node_modules/.bin/rqtop', '-u', server.url, 'errors')).toMatch(
    /1 +Error: no +add/,
  );
});

test('npm install -g takes a git URL', { timeout: 400_000 }, async () => {
  const server = await withFailures(1);
  const [repository, prefix] = [tempFolder(), tempFolder()];
  for (const path of [
    'src',
    'scripts',
    'docs',
    '.gitignore',
    '.npmrc',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
  ])
    cpSync(path, join(repository, path), { recursive: true });
  await succeed(
    repository,
    'sh',
    '-c',
    'git init -q && git add . && git -c user.name=test -c user.email= commit -qm test',
  );
  await succeed(prefix, 'npm', 'install', '-g', '--prefix', prefix, `git+file://${repository}`);
  expect(await succeed('/', join(prefix, 'bin/rqtop'), '-u', server.url, 'jobs')).toContain('f0');
});

test(
  'with no Node on the PATH, the tarball and the wheel each run the console and requeue a job',
  { timeout: 400_000 },
  async () => {
    const [server, folder] = [await withFailures(2), tempFolder()];
    const built = await succeed(
      '.',
      'npx',
      'tsx',
      'scripts/package/main.ts',
      '--arch',
      process.arch,
      '--out',
      folder,
    );
    const [tarball, wheel] = built.trim().split('\n');
    await succeed(folder, 'tar', '-xzf', tarball);
    await succeed(folder, PYTHON, '-m', 'venv', 'venv');
    await succeed(folder, 'venv/bin/pip', 'install', '--no-index', wheel);

    const shell = await openShell();
    for (const [index, root] of [tarball.replace('.tar.gz', ''), join(folder, 'venv')].entries()) {
      expect(readFileSync(join(root, 'lib/rqtop/NODE-LICENSE.txt'), 'utf8')).toContain('Node.js is licensed');
      expect(readFileSync(join(root, 'share/man/man1/rqtop.1'), 'utf8')).toContain('\\-\\-guard');
      const links = tempFolder();
      symlinkSync(join(root, 'bin/rqtop'), join(links, 'rqtop'));
      shell.runToExit(`PATH=${links} rqtop -u ${server.url}`);
      await shell.shows(`› f${1 - index}`);
      shell.press('r', 'y');
      await shell.shows('Requeued 1 job', `Pending ${index + 1}`);
      shell.press('q');
      await shell.shows('exit=0');
    }
  },
);
