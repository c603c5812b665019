// What a job really does. Many applications send all their work through one function, and name the task in an
// argument; and a method's description does not name its class.
import { isDefined } from '../util/collections.js';
import { unqualified } from '../util/text.js';
import type { Call } from './decode.js';
import { isKind } from './value.js';

/** Arguments that name a callable, the surest first. */
const TASK_KEYS = ['method', 'func', 'function', 'fn', 'callable', 'task']
  .flatMap((key) => [key, `${key}_path`, `${key}_name`])
  .concat('job_name', 'handler');
const NAMES_A_TASK = new RegExp(`[( ](${TASK_KEYS.join('|')})=(<[^>]*>?|'[^']*'?)(?:, )?`, 'g');
const FIRST_ARGUMENT = /^[^(]*\((<[^>]*>?|'[^']*'?)(?:, )?/;
/** A function whose name has only such words does nothing of its own. */
const GENERIC_NAME =
  /(^|\.)(_*(execute|exec|run|runner|call|dispatch|invoke|perform|apply|wrap|wrapper|wrapped|handle|process|job|task|func|function|method|async|background|bg|worker|rq|in|with|app|context|by|name|generic|do|proxy|entrypoint))+$/;
const DOTTED = /^[\p{L}_][\p{L}\d_]*([.:][\p{L}_][\p{L}\d_]*)+$/u;
const HOST_OR_FILE = /\.(com|org|net|io|example|internal|local|csv|json|pdf|txt|xml|xlsx?|zip|png|jpe?g)$/i;

export interface Task {
  /** Its dotted name; empty if that is not known. */
  func: string;
  /** The function that RQ calls, where that is another. */
  wrapper?: string | undefined;
  /** The description as a call of the task, where that differs. */
  taskCall?: string | undefined;
}

/** `sure` is false where the job's data could tell more. */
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
    // RQ keeps 75 characters of an argument, and a function's repr does not name its module.
    const whole = /^'([^']*)'$/.exec(value)?.[1];
    const shown = /^<function ([\w.]+)/.exec(value)?.[1];
    const task = whole === undefined ? shown : asTask(whole, func);
    if (task)
      return { func: task, wrapper: func, taskCall: asCall(task, without), sure: whole !== undefined };
    if (whole === undefined || whole.includes('...')) return { func, sure: false };
  }
  return { func, sure: true };
}

/** Unlike a description, the call is whole, and has the instance. */
export function taskInCall({ func, instance, args, keywords }: Call, description: string): Task {
  const owner = isKind(instance, 'object') ? instance.callable : instance;
  const called = isKind(owner, 'name') ? `${owner.name}.${func}` : func;
  const named = TASK_KEYS.map((key) => keywords.find(([name]) => name === key)?.[1]);
  const task = [...named, GENERIC_NAME.test(called) ? args[0] : undefined]
    .map((value) =>
      isKind(value, 'name') ? value.name : typeof value === 'string' ? asTask(value, called) : undefined,
    )
    .find(isDefined);
  // A description that the application chose stays as it is.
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

/** `method='GET'` names no task. A bare word does only in a function that is all about running tasks. */
function asTask(text: string, called: string): string | undefined {
  if (DOTTED.test(text)) return HOST_OR_FILE.test(text) ? undefined : text;
  const runsTasks = GENERIC_NAME.test(called) && /job|task|func|dispatch/.test(unqualified(called));
  return runsTasks && /^[a-z][a-z_]+$/.test(text) ? text : undefined;
}

/** The arguments that a wrapper passes on say more than its own. */
function asCall(task: string, description: string): string {
  const all = description.slice(description.indexOf('(') + 1).replace(/(, )?\)$/, '');
  const passedOn = [...all.matchAll(/(?:^|, )(?:kw)?args=(.*?)(?=, \w+=|$)/g)].map(([, value = '']) => value);
  return `${task}(${passedOn.length > 0 ? passedOn.filter((value) => value.length > 2).join(', ') : all})`;
}

/** Without its module, but with its class. */
export function shortName(func: string): string {
  return /(?:^|\.)(\p{Lu}\w*\.[^.]+)$/u.exec(func)?.[1] ?? unqualified(func);
}
