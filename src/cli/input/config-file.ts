// Reads the config file, which gives names to servers.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { checkPrefix, type TargetSources } from '../../redis/target.js';
import { parseUrl } from '../../redis/url.js';
import { decodeSaved } from '../../util/files.js';
import { asProblem, errorCode, UsageProblem } from '../../util/problem.js';
import { firstLine } from '../../util/text.js';
import { duration } from './flag-values.js';

const SYSTEM_FILE = '/etc/rqtop.toml';

/** A server and its default settings. Command-line flags override these settings. */
export interface ServerChoice extends Omit<TargetSources, 'env'> {
  readOnly?: boolean | undefined;
  queues?: string[] | undefined;
  visibilityTimeoutMs?: number | undefined;
  /** The folder of the history, or false if history is turned off. */
  history?: string | false | undefined;
}

interface ConfigFile {
  path: string;
  default: string | undefined;
  /** The history setting for every server that has none of its own. */
  history: ServerChoice['history'];
  servers: ServerChoice[];
}

type Table = Record<string, unknown>;

export function userConfigPath({ XDG_CONFIG_HOME: config = '', HOME }: NodeJS.ProcessEnv): string {
  return join(isAbsolute(config) ? config : join(HOME || homedir(), '.config'), 'rqtop', 'config.toml');
}

/** Reads the user's config file. If there is none, reads the system-wide file. Returns undefined if neither exists. */
export async function readConfigFile(env: NodeJS.ProcessEnv): Promise<ConfigFile | undefined> {
  const path = [userConfigPath(env), SYSTEM_FILE].find((candidate) => existsSync(candidate));
  if (!path) return undefined;
  const source = readText(path);
  const { parse, TomlError } = await import('smol-toml');
  const mistake = (line: number, what: string): UsageProblem =>
    new UsageProblem(`${path}, line ${line}: ${what}`);
  let table: Table;
  try {
    table = parse(source);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // Keep only the first line of the parser's message. The other lines quote the file, which may contain passwords.
    const what = firstLine(error.message).replace(/^Invalid TOML document: /, '');
    const hint = /\\/.test(source.split('\n')[error.line - 1] ?? '')
      ? "A path with backslashes goes in 'single quotes'."
      : 'Text goes in straight quotes, as in url = "redis://host".';
    throw mistake(error.line, `${what}.\n${hint}`);
  }
  const at: At = (keys, read) => {
    try {
      return read();
    } catch (error) {
      throw mistake(lineOf(source, keys), asProblem(error).message);
    }
  };
  return { path, ...serversIn(table, dirname(path), at) };
}

function readText(path: string): string {
  try {
    return decodeSaved(readFileSync(path)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new UsageProblem(
      `Cannot read ${path} (${errorCode(error)}). Check its permissions, or give the server with -u.`,
    );
  }
}

/**
 * Runs `read`. If `read` throws, the error message gets the line number of a setting in the config file. `keys` names
 * that setting: it lists the TOML tables that contain the setting, and then the setting's own name.
 */
type At = <Value>(keys: string[], read: () => Value) => Value;

function need(condition: boolean, complaint: string): void {
  if (!condition) throw new UsageProblem(complaint);
}

function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function text(value: unknown, name: string): string {
  need(typeof value === 'string' && value.trim() !== '', `${name} must be text, in quotes.`);
  return value as string;
}

function pathIn(value: unknown, name: string, folder: string): string {
  return resolve(folder, text(value, name).replace(/^~(?=\/)/, homedir()));
}

const SETTINGS: Record<string, (value: unknown, name: string, folder: string) => ServerChoice> = {
  url: (value, name) => parseUrl(text(value, name)) && { url: text(value, name) },
  password_file: (value, name, folder) => ({ passwordFile: pathIn(value, name, folder) }),
  history(value, name, folder) {
    need(value === false || typeof value === 'string', `${name} must be a folder in quotes, or false.`);
    return { history: value !== false && pathIn(value, name, folder) };
  },
  prefix: (value, name) => ({ prefix: checkPrefix(text(value, name), name) }),
  job_prefix: (value, name) => ({ jobPrefix: text(value, name) }),
  queues: (value, name) => ({ queues: [value].flat().map((queue) => text(queue, `Each of ${name}`)) }),
  visibility_timeout: (value, name) => ({ visibilityTimeoutMs: duration(String(value), name) }),
  read_only(value, name) {
    need(typeof value === 'boolean', `${name} must be true or false, with no quotes.`);
    return { readOnly: value as boolean };
  },
};

/** Validates the servers. An unknown setting is an error, because a misspelled `read_only` would allow writes. */
function serversIn(
  { default: chosen, history, servers = {}, ...rest }: Table,
  folder: string,
  at: At,
): Omit<ConfigFile, 'path'> {
  for (const key of Object.keys(rest))
    at([key], () =>
      need(
        false,
        `${key} is not known here. The file may contain only the settings "default" and "history", and a [servers.NAME] table for each server.`,
      ),
    );
  at(['servers'], () => need(isTable(servers), 'each server is a table, as in [servers.prod].'));
  const choices = Object.entries(servers as Table).map(([name, settings]): ServerChoice => {
    at(['servers', name], () => need(isTable(settings), `${name} must be in a table, as in [servers.prod].`));
    const parts = Object.entries(settings as Table).map(([key, value]) =>
      at(['servers', name, key], () => {
        need(
          Object.hasOwn(SETTINGS, key),
          key === 'default'
            ? 'default goes above the first table.'
            : `${key} is not a setting. The settings of a server are: ${Object.keys(SETTINGS).join(', ')}.`,
        );
        return SETTINGS[key]!(value, key, folder);
      }),
    );
    at(['servers', name], () => need('url' in (settings as Table), `the server ${name} needs a url.`));
    return Object.assign({ name }, ...parts) as ServerChoice;
  });
  const names = choices.map(({ name }) => name);
  if (chosen !== undefined)
    at(['default'], () =>
      need(
        names.includes(text(chosen, 'default')),
        `default must be one of the servers: ${names.join(', ') || 'there is none'}.`,
      ),
    );
  const general =
    history === undefined ? {} : at(['history'], () => SETTINGS.history!(history, 'history', folder));
  return { default: chosen as string | undefined, history: general.history, servers: choices };
}

/**
 * Finds the line number of a nested TOML key. The parser does not report positions, so this function searches the text
 * for each of the `keys` in turn. Each search starts at the line where the previous key was found.
 */
function lineOf(source: string, keys: string[]): number {
  const wordsOf = (line: string): string[] =>
    [...line.replace(/=\s*("[^"]*"|'[^']*')|#.*/g, '').matchAll(/"([^"]*)"|'([^']*)'|[\w-]+/g)].map(
      ([bare, a, b]) => a ?? b ?? bare,
    );
  const lines = source.split('\n').map(wordsOf);
  return (
    1 +
    keys.reduce(
      (from, key) =>
        Math.max(
          from,
          lines.findIndex((words, index) => index >= from && words.includes(key)),
        ),
      0,
    )
  );
}
