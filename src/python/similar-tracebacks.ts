// Most failures repeat a traceback that has been parsed before, with other ids in the exception's message. This module
// recognizes such a traceback by comparing texts, which is several times faster than parsing it.
import type { Failure, Raised } from '../model/failure.js';
import { classifyTrace } from './trace-lines.js';
import { parseFailure } from './traceback.js';

/**
 * Matches a UUID, a long hexadecimal id, or a number with at least four digits. A shorter number can be a status code,
 * and then its digits decide how the message is understood.
 */
const ID = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=[a-f]*\d)[\da-f]{16,64}\b|\d{4,}/g;
const LIMITS = { templates: 500, perKey: 8, tracebackChars: 10_000, lineChars: 200 };

/** A parsed traceback, with the positions of the ids in its messages. */
interface Template {
  failure: Failure;
  ids: { at: number; text: string; form: RegExp }[];
  /** The text before, between and after the ids. */
  between: string[];
  /** Each message that has ids, as pieces of text and indexes into `ids`. */
  messages: Map<string, (string | number)[]>;
}

/** The templates, by function name and length of the traceback. A key has an empty list after its first traceback. */
const templates = new Map<string, Template[]>();
let stored = 0;

/** Gives the same result as `parseFailure`. It also sets `similar`, if the traceback has a template. */
export function parseRepeatedFailure(text: string, func: string): Failure {
  const key = `${text.length} ${func}`;
  const known = templates.get(key);
  for (const template of known ?? []) {
    const ids = idsIn(text, template);
    if (ids) return filledIn(template, text, ids);
  }
  const failure = parseFailure(text, func);
  if (known?.length === LIMITS.perKey) return failure;
  if (++stored > LIMITS.templates) {
    templates.clear();
    stored = 0;
  }
  const template = known && templateOf(failure);
  templates.set(key, template ? [...known, template] : (known ?? []));
  return failure;
}

function templateOf(failure: Failure): Template | undefined {
  const { text, type, message, detail, roots, chain } = failure;
  if (text.length > LIMITS.tracebackChars || text.includes('\r')) return undefined;
  // Whether `detail` is kept depends on whether one message quotes another, and so on their ids.
  if (!text.includes('Traceback (most recent call last):') || (detail && roots.length > 0)) return undefined;
  const [ids, between]: [Template['ids'], string[]] = [[], []];
  let [start, end] = [0, 0];
  for (const line of classifyTrace(text, failure.app)) {
    const isMessage = line.kind === 'exception' || line.kind === 'message';
    // A long message is cut, perhaps in the middle of an id.
    if (isMessage && line.text.length > LIMITS.lineChars) return undefined;
    for (const { 0: id, index } of isMessage ? line.text.matchAll(ID) : []) {
      between.push(text.slice(end, start + index));
      ids.push({ at: start + index, text: id, form: formOf(id) });
      end = start + index + id.length;
    }
    start += line.text.length + 1;
  }
  between.push(text.slice(end));
  const raised = [{ type, message }, ...roots, ...chain];
  // The message of a killed job is rewritten according to its number.
  if (raised.some((own) => own.type.search(ID) >= 0 || own.message.includes('waitpid'))) return undefined;
  if (ids.some((a) => ids.some((b) => a.text !== b.text && a.text.includes(b.text)))) return undefined;

  const messages: Template['messages'] = new Map();
  for (const own of [...raised.map((each) => each.message), detail ?? '']) {
    const pieces = own
      .split(new RegExp(`(${ID.source})`))
      .map((piece, index) => (index % 2 === 0 ? piece : ids.findIndex((id) => id.text === piece)));
    if (pieces.includes(-1) || own.length > LIMITS.lineChars) return undefined;
    if (pieces.length > 1) messages.set(own, pieces);
  }
  return { failure, ids, between, messages };
}

const FORMS = {
  number: /^\d+$/,
  hex: /^(?=.*\d)[\da-f]+$/,
  uuid: /^(?=.*\d)[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/,
};

function formOf(id: string): RegExp {
  return FORMS.number.test(id) ? FORMS.number : id.includes('-') ? FORMS.uuid : FORMS.hex;
}

/** Returns the ids of a traceback that differs from the template only in its ids. Otherwise returns undefined. */
function idsIn(text: string, { ids, between }: Template): string[] | undefined {
  const found: string[] = [];
  let end = 0;
  for (const [index, { at, text: old, form }] of ids.entries()) {
    const id = text.slice(at, at + old.length);
    if (!form.test(id) || text.slice(end, at) !== between[index]) return undefined;
    // Two ids must be equal exactly if they are equal in the template.
    if (found.some((other, earlier) => (other === id) !== (ids[earlier]!.text === old))) return undefined;
    found.push(id);
    end = at + old.length;
  }
  return text.slice(end) === between.at(-1) ? found : undefined;
}

function filledIn(template: Template, text: string, ids: string[]): Failure {
  const { failure, messages } = template;
  const fill = (message: string): string =>
    messages
      .get(message)
      ?.reduce<string>((all, piece) => all + (typeof piece === 'string' ? piece : ids[piece]), '') ?? message;
  const fillRaised = ({ type, message, frame }: Raised): Raised => ({ type, message: fill(message), frame });
  return {
    ...failure,
    text,
    message: fill(failure.message),
    detail: failure.detail && fill(failure.detail),
    roots: failure.roots.map(fillRaised),
    chain: failure.chain.map(fillRaised),
    similar: { template, ids },
  };
}
