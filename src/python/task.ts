// Finds a job's task, which is the function that does the real work. Many applications run every job through one
// wrapper function, and pass the task as an argument. For example, the task of `app.run_job('mail.send')` is
// `mail.send`. The job's description does not always show the full name. For example, it omits the class of a method.
import { isDefined } from '../util/collections.js';
import { unqualified } from '../util/text.js';
import type { Call } from './decode.js';
import { isKind } from './value.js';

/** Keyword arguments that often name the task. The most reliable ones come first. */
const TASK_KEYS = ['method', 'func', 'function', 'fn', 'callable', 'task']
  .flatMap((key) => [key, `${key}_path`, `${key}_name`])
  .concat('job_name', 'handler');
const NAMES_A_TASK = new RegExp(`[( ](${TASK_KEYS.join('|')})=(<[^>]*>?|'[^']*'?)(?:, )?`, 'g');
const FIRST_ARGUMENT = /^[^(]*\((<[^>]*>?|'[^']*'?)(?:, )?/;
/** Matches a function name that has only generic words, such as `run_job`. Such a function is treated as a wrapper. */
const GENERIC_NAME =
  /(^|\.)(_*(execute|exec|run|runner|call|dispatch|invoke|perform|apply|wrap|wrapper|wrapped|handle|process|job|task|func|function|method|async|background|bg|worker|rq|in|with|app|context|by|name|generic|do|proxy|entrypoint))+$/;
const DOTTED = /^[\p{L}_][\p{L}\d_]*([.:][\p{L}_][\p{L}\d_]*)+$/u;
const HOST_OR_FILE = /\.(com|org|net|io|example|internal|local|csv|json|pdf|txt|xml|xlsx?|zip|png|jpe?g)$/i;

export interface Task {
  /** The task's dotted name, or an empty string if the name is not known. */
  func: string;
  /** The wrapper function that RQ calls. Undefined if RQ calls the task directly. */
  wrapper?: string | undefined;
  /** The job's description, rewritten as a direct call of the task. Undefined if no rewrite is needed. */
  taskCall?: string | undefined;
}

/**
 * Finds the task by reading only the job's description. `sure` is false if the description may be incomplete. The
 * caller can then decode the job's `data` field and use `taskInCall`.
 */
export function taskInDescription(description: string): Task & { sure: boolean } {
  const func = /^([\p{L}\d_.<>$]+)\(/u.exec(description)?.[1] ?? '';
  if (!func.includes('.')) return { func, sure: false };
  const generic = GENERIC_NAME.test(func);
  const named = description.includes('=') ? [...description.matchAll(NAMES_A_TASK)] : [];
  const candidates = named
    .sort((a, b) => TASK_KEYS.indexOf(a[1]!) - TASK_KEYS.indexOf(b[1]!))
    .map(([whole, , value = '']) => ({ value, without: description.replace(whole.slice(1), '') }));
  const [head = '', first] = (generic && FIRST_ARGUMENT.exec(description)) || [];
  if (first) candidates.push({ value: first, without: `${func}(${description.slice(head.length)}` });

  for (const { value, without } of candidates) {
    // The description may be incomplete: RQ cuts each argument at 75 characters, and a function's repr omits its
    // module.
    const whole = /^'([^']*)'$/.exec(value)?.[1];
    const shown = /^<function ([\w.]+)/.exec(value)?.[1];
    const task = whole === undefined ? shown : asTask(whole, func);
    if (task)
      return { func: task, wrapper: func, taskCall: asCall(task, without), sure: whole !== undefined };
    if (whole === undefined || whole.includes('...')) return { func, sure: false };
  }
  return { func, sure: true };
}

/**
 * Finds the task from a job's decoded `data` field. Unlike the description, this field has the complete arguments. For
 * a method call, it also has the object that the method is called on.
 */
export function taskInCall({ func, instance, args, keywords }: Call, description: string): Task {
  const owner = isKind(instance, 'object') ? instance.callable : instance;
  const called = isKind(owner, 'name') ? `${owner.name}.${func}` : func;
  const named = TASK_KEYS.map((key) => keywords.find(([name]) => name === key)?.[1]);
  const task = [...named, GENERIC_NAME.test(called) ? args[0] : undefined]
    .map((value) =>
      isKind(value, 'name') ? value.name : typeof value === 'string' ? asTask(value, called) : undefined,
    )
    .find(isDefined);
  // If the application set its own description, that description is never rewritten.
  const isDefault = description.startsWith(`${func}(`);
  if (task) {
    const rest = description.replace(NAMES_A_TASK, (whole) => whole.charAt(0));
    return { func: task, wrapper: called, taskCall: isDefault ? asCall(task, rest) : undefined };
  }
  return {
    func: called,
    taskCall: isDefault && called !== func ? called + description.slice(func.length) : undefined,
  };
}

/**
 * Returns `text` if it looks like the name of a task. `text` is an argument of the function named `called`. A dotted
 * name is accepted, unless it looks like a host name or a file name. A lowercase word is accepted only if `called`
 * clearly runs tasks, as `run_job` does. An uppercase word, as in `method='GET'`, is never accepted.
 */
function asTask(text: string, called: string): string | undefined {
  if (DOTTED.test(text)) return HOST_OR_FILE.test(text) ? undefined : text;
  const runsTasks = GENERIC_NAME.test(called) && /job|task|func|dispatch/.test(unqualified(called));
  return runsTasks && /^[a-z][a-z_]+$/.test(text) ? text : undefined;
}

/**
 * Rewrites the description of a wrapper call as a direct call of the task. If the description contains `args=` or
 * `kwargs=`, only the values of those two arguments are shown, because the task receives only those values.
 */
function asCall(task: string, description: string): string {
  const all = description.slice(description.indexOf('(') + 1).replace(/(, )?\)$/, '');
  const passedOn = [...all.matchAll(/(?:^|, )(?:kw)?args=(.*?)(?=, \w+=|$)/g)].map(([, value = '']) => value);
  return `${task}(${passedOn.length > 0 ? passedOn.filter((value) => value.length > 2).join(', ') : all})`;
}

/** Removes the module from a dotted name, but keeps the class: `app.mail.Mailer.send` becomes `Mailer.send`. */
export function shortName(func: string): string {
  return /(?:^|\.)(\p{Lu}\w*\.[^.]+)$/u.exec(func)?.[1] ?? unqualified(func);
}
