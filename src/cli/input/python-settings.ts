// Reads the Redis servers from an application's Python settings. Importing a Python module runs its code, so rqtop does
// this only when the user gives -c.
import { spawnSync } from 'node:child_process';
import { resolveTarget } from '../../redis/target.js';
import { groupBy, isDefined } from '../../util/collections.js';
import { parseJson } from '../../util/parse.js';
import { errorCode, UsageProblem } from '../../util/problem.js';
import { maskSecrets } from '../../util/secrets/mask.js';
import type { ServerChoice } from './config-file.js';
import reader from './settings.py?raw';

const PYTHONS = ['python3', 'python'];

interface Answer {
  servers?: { url: string; queue?: string }[];
  prefix?: string | null;
  error?: string;
}

/**
 * Returns the Redis servers that a Python settings module names. Each server has a `serves` field, which lists the
 * django-rq queues on that server.
 */
export function readPythonSettings(
  module: string,
  env: NodeJS.ProcessEnv,
): (ServerChoice & { serves: string[] })[] {
  const { servers = [], prefix, error } = ask(module, env);
  if (error !== undefined)
    throw new UsageProblem(
      `Python could not read ${module} (${maskSecrets(error)}).\nRun rqtop in the application's folder, with its virtual environment active.`,
    );
  if (servers.length === 0)
    throw new UsageProblem(
      `${module} names no server. It needs REDIS_URL, REDIS_HOST, SENTINEL or RQ_QUEUES.`,
    );
  const groups = [...groupBy(servers, ({ url }) => resolveTarget({ url, env }).label).values()];
  return groups.map((group) => {
    const serves = group.map(({ queue }) => queue).filter(isDefined);
    return {
      url: group[0]!.url,
      name: groups.length > 1 ? serves[0] : module,
      prefix: prefix ?? undefined,
      serves,
    };
  });
}

function ask(module: string, env: NodeJS.ProcessEnv): Answer {
  for (const python of PYTHONS) {
    // Discard the module's standard output, so that anything it prints does not mix with rqtop's output.
    const { error, output } = spawnSync(python, ['-B', '-c', reader, module], {
      env,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      encoding: 'utf8',
    });
    if (errorCode(error) === 'ENOENT') continue;
    return (
      (parseJson(output?.[3] ?? '') as Answer | undefined) ?? {
        error: output?.[2]?.trim().split('\n').at(-1) || 'Python exited without a result',
      }
    );
  }
  throw new UsageProblem(
    '-c needs Python, and there is no python3 on the PATH. Activate the virtual environment, or give the server with -u.',
  );
}
