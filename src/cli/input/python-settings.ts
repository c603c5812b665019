// The servers that an application's own settings name, for -c. Importing a module runs it, so this is done only when asked.
import { spawnSync } from 'node:child_process';
import { resolveTarget } from '../../redis/target.js';
import { groupBy, isDefined } from '../../util/collections.js';
import { parseJson } from '../../util/parse.js';
import { errorCode, UsageProblem } from '../../util/problem.js';
import { maskSecrets } from '../../util/secrets.js';
import type { ServerChoice } from './config-file.js';
import reader from './settings.py?raw';

const PYTHONS = ['python3', 'python'];

interface Answer {
  servers?: { url: string; queue?: string }[];
  prefix?: string | null;
  error?: string;
}

/** `serves` are the queues that django-rq keeps there. */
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
    // What the settings print is no part of rqtop's output.
    const { error, output } = spawnSync(python, ['-B', '-c', reader, module], {
      env,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      encoding: 'utf8',
    });
    if (errorCode(error) === 'ENOENT') continue;
    return (
      (parseJson(output?.[3] ?? '') as Answer | undefined) ?? {
        error: output?.[2]?.trim().split('\n').at(-1) || 'it ended with no answer',
      }
    );
  }
  throw new UsageProblem(
    '-c needs Python, and there is no python3 on the PATH. Activate the environment, or give -u.',
  );
}
