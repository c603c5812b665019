// Chooses the Redis servers from the flags, the environment and the config file, and creates a monitor for each.
import { join, resolve } from 'node:path';
import { AuditLog } from '../monitor/actions/audit-log.js';
import { explainOtherPrefixes } from '../monitor/live/empty-messages.js';
import { settle } from '../monitor/live/second-look.js';
import { Monitor } from '../monitor/monitor.js';
import { namesServer, resolveTarget } from '../redis/target.js';
import { looksLikeUrl } from '../redis/url.js';
import { asProblem, UsageProblem } from '../util/problem.js';
import { globTest, isGlob } from '../util/text.js';
import { readConfigFile, type ServerChoice, userConfigPath } from './input/config-file.js';
import type { Flags } from './input/flags.js';
import { tell, tellMessage } from './output/print.js';

/** Returns the `chosen` servers, and the `others` that the user can switch to in the console. */
async function chooseServers(
  flags: Flags,
  live: boolean,
  env: NodeJS.ProcessEnv,
): ReturnType<typeof findServers> {
  if (flags.history !== undefined && flags.noHistory)
    throw new UsageProblem('Give --history or --no-history, but not both.');
  const { chosen, others } = await findServers(flags, env);
  // A server that is given by its URL needs no config file, so a broken file is no error here. But that file may have
  // been meant to turn off the history, so a program that keeps running must say that it ignores the file.
  const file = await readConfigFile(env).catch((error: unknown) => {
    const { message } = asProblem(error);
    if (live && flags.history === undefined && !flags.noHistory)
      tellMessage(`${message}\nThe config file is ignored, and so is any \`history\` setting in it.`);
    return undefined;
  });
  const withHistory = (choice: ServerChoice): ServerChoice => ({ history: file?.history, ...choice });
  return { chosen: chosen.map(withHistory), others: others.map(withHistory) };
}

async function findServers(
  flags: Flags,
  env: NodeJS.ProcessEnv,
): Promise<{ chosen: ServerChoice[]; others: ServerChoice[] }> {
  if (flags.url.length > 0 && (flags.server ?? flags.config))
    throw new UsageProblem('Name the server in one way only: -u cannot be combined with --server or -c.');
  if (flags.config) return chooseInSettings(flags.config, flags, env);
  if (flags.url.length > 0) return { chosen: flags.url.map((url) => ({ url })), others: [] };
  if (!flags.server && namesServer(env)) return { chosen: [{}], others: [] };

  const file = await readConfigFile(env);
  const [name, servers] = [flags.server ?? file?.default, file?.servers ?? []];
  const server = servers.find((candidate) => candidate.name === name);
  if (name !== undefined && !server)
    throw new UsageProblem(
      looksLikeUrl(name)
        ? '--server takes a name from the config file. A URL goes after -u.'
        : file
          ? `${file.path} has no server named ${name}. It has: ${servers.map((other) => other.name).join(', ') || 'none'}.`
          : `--server needs a config file. Put a [servers.${name}] table, with its url, in ${userConfigPath(env)}.`,
    );
  return { chosen: [server ?? {}], others: servers.filter((other) => other !== server) };
}

/**
 * Chooses among the servers in a Python settings module. With such a module, the value of --server is a queue name,
 * like the value of -q. Either flag selects the server that has the named queue.
 */
async function chooseInSettings(
  module: string,
  { server, queue }: Flags,
  env: NodeJS.ProcessEnv,
): ReturnType<typeof findServers> {
  const all = (await import('./input/python-settings.js')).readPythonSettings(module, env);
  const wanted = server === undefined ? queue.map(globTest) : [(name: string) => name === server];
  const picked = all.filter(({ serves }) => wanted.some((test) => serves.some(test)));
  if (server !== undefined && picked.length === 0)
    throw new UsageProblem(
      `With -c, --server must be the name of a queue in the RQ_QUEUES setting, but ${module} has no queue named ${server}.`,
    );
  const chosen = picked.length > 0 ? picked : all;
  return { chosen, others: all.filter((other) => !chosen.includes(other)) };
}

function monitorFor(choice: ServerChoice, flags: Flags, live: boolean, env: NodeJS.ProcessEnv): Monitor {
  const visibilityTimeoutMs = flags.visibilityTimeout ?? choice.visibilityTimeoutMs;
  const [prefix, passwordFile] = [flags.prefix ?? choice.prefix, flags.passwordFile ?? choice.passwordFile];
  const audit = new AuditLog(env);
  const history = !flags.noHistory && (flags.history ?? choice.history ?? join(audit.folder(), 'history'));
  return new Monitor(resolveTarget({ ...choice, prefix, passwordFile, env }), {
    live,
    audit,
    historyRoot: history === false ? undefined : resolve(history),
    // Only reliable queues have a visibility timeout. If the user gives a timeout, look for reliable queues too.
    layout: flags.layout ?? (visibilityTimeoutMs ? 'all' : undefined),
    queues: flags.queue.length > 0 ? flags.queue : (choice.queues ?? []),
    readOnly: flags.readOnly || choice.readOnly === true,
    whyReadOnly: choice.readOnly
      ? `Nothing can be changed: ${choice.name} is read_only in the config file.`
      : undefined,
    visibilityTimeoutMs,
  });
}

/** Creates the console's monitors. The console opens on the first monitor. No command is sent to Redis yet. */
export async function monitorsFor(flags: Flags, env = process.env): Promise<Monitor[]> {
  const { chosen, others } = await chooseServers(flags, true, env);
  // --prefix and --password-file apply only to the chosen servers, and not to the other servers in the list.
  const general = { ...flags, prefix: undefined, passwordFile: undefined };
  const rest = others.flatMap((choice) => {
    try {
      return [monitorFor(choice, general, true, env)];
    } catch (error) {
      tell(`The server ${choice.name} is left out. ${asProblem(error).message}`);
      return [];
    }
  });
  return [...chosen.map((choice) => monitorFor(choice, flags, true, env)), ...rest];
}

/**
 * Creates the monitor (the object through which rqtop reads a Redis server) for an rqtop command. Nothing is sent to
 * Redis yet. Set `live` if the rqtop command keeps polling.
 */
export async function theOneMonitor(flags: Flags, live: boolean): Promise<Monitor> {
  const { chosen } = await chooseServers(flags, live, process.env);
  if (chosen.length === 1) return monitorFor(chosen[0]!, flags, live, process.env);
  throw new UsageProblem(
    flags.config
      ? `${flags.config} has queues on several servers, and a command works on one. Add --server with one of: ${chosen.map(({ name }) => name).join(', ')}.`
      : 'This command works on one server, so give -u only once. Only the console takes several.',
  );
}

/**
 * Creates the monitor of a command that runs once, and reads the queues and workers. Set `showsStuck` if the command
 * reports which jobs are stuck, because detecting stuck jobs can take more polls.
 */
export async function connect(flags: Flags, { showsStuck = false } = {}): Promise<Monitor> {
  const monitor = await theOneMonitor(flags, false);
  const overview = await monitor.overview();
  for (const { name, presence } of overview.queues)
    if (presence === 'absent')
      tell(isGlob(name) ? `No queue matches ${name}.` : `There is no queue named ${name}.`);
  if (overview.otherPrefixes.length > 0) tell(explainOtherPrefixes(overview));
  await settle(monitor, showsStuck ? ['health', 'stuck'] : ['health']);
  return monitor;
}
