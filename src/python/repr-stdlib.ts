import { reprFloat } from './repr-scalars.js';
import { isKind, type PyObject, type PyValue } from './value.js';

type Show = (value: PyValue) => string;

/**
 * Formatters for standard Python types whose pickled form is hard to read. For example, a date is pickled as four
 * bytes, but is shown as `datetime.date(2024, 1, 31)`. A formatter returns undefined if the pickled arguments do not
 * have the expected form.
 */
export const STDLIB_REPRS = new Map<string, (object: PyObject, show: Show) => string | undefined>([
  ['datetime.datetime', datetime],
  ['datetime.date', ({ args }) => withPacked(args[0], 4, (bytes) => `datetime.date(${date(bytes)})`)],
  ['datetime.time', time],
  ['datetime.timedelta', timedelta],
  ['datetime.timezone', timezone],
  ['decimal.Decimal', ({ args }, show) => `Decimal(${show(args[0] ?? '0')})`],
  ['uuid.UUID', uuid],
  ['complex', complex],
  ['zoneinfo.ZoneInfo._unpickle', ({ args }, show) => `zoneinfo.ZoneInfo(key=${show(args[0] ?? null)})`],
]);

function withPacked(
  value: PyValue | undefined,
  length: number,
  format: (bytes: Buffer) => string,
): string | undefined {
  const bytes =
    typeof value === 'string' ? Buffer.from(value) : isKind(value, 'bytes') ? value.bytes : undefined;
  return bytes?.length === length ? format(bytes) : undefined;
}

// Python's `fold` flag marks a local time that occurs for the second time, after the clocks were set back. A `datetime`
// stores the flag in the top bit of its month byte, and a `time` stores it in the top bit of its hour byte. The
// `& 0x7f` here and in `clock` removes the flag.
function date(bytes: Buffer): string {
  return [bytes.readUInt16BE(0), bytes.readUInt8(2) & 0x7f, bytes.readUInt8(3)].join(', ');
}

function clock(bytes: Buffer): string {
  const parts = [bytes.readUInt8(0) & 0x7f, bytes.readUInt8(1), bytes.readUInt8(2), bytes.readUIntBE(3, 3)];
  while (parts.length > 2 && parts.at(-1) === 0) parts.pop();
  return parts.join(', ');
}

function fold(flagged: number): string {
  return flagged & 0x80 ? ', fold=1' : '';
}

function zone(tzinfo: PyValue | undefined, show: Show): string {
  return tzinfo ? `, tzinfo=${show(tzinfo)}` : '';
}

function datetime({ args }: PyObject, show: Show): string | undefined {
  return withPacked(args[0], 10, (bytes) => {
    const moment = `${date(bytes)}, ${clock(bytes.subarray(4))}`;
    return `datetime.datetime(${moment}${fold(bytes.readUInt8(2))}${zone(args[1], show)})`;
  });
}

function time({ args }: PyObject, show: Show): string | undefined {
  return withPacked(
    args[0],
    6,
    (bytes) => `datetime.time(${clock(bytes)}${zone(args[1], show)}${fold(bytes.readUInt8(0))})`,
  );
}

function timedelta({ args }: PyObject, show: Show): string {
  const parts = ['days', 'seconds', 'microseconds'].flatMap((unit, index) => {
    const amount = args[index];
    return amount ? [`${unit}=${show(amount)}`] : [];
  });
  return `datetime.timedelta(${parts.join(', ') || 0})`;
}

function timezone({ args: [offset, name] }: PyObject): string | undefined {
  const isUtc =
    name === undefined && isKind(offset, 'object') && offset.args.slice(0, 3).every((part) => part === 0n);
  return isUtc ? 'datetime.timezone.utc' : undefined;
}

function uuid({ state }: PyObject): string | undefined {
  const value = isKind(state, 'dict')
    ? state.entries.slice(0, 2).find(([key]) => key === 'int')?.[1]
    : undefined;
  if (typeof value !== 'bigint') return undefined;
  const hex = value.toString(16).padStart(32, '0');
  return `UUID('${hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}')`;
}

function complex({ args: [real, imaginary] }: PyObject): string | undefined {
  if (typeof real !== 'number' || typeof imaginary !== 'number') return undefined;
  const [left = '', right = ''] = [real, imaginary].map((part) => reprFloat(part).replace(/\.0$/, ''));
  return Object.is(real, 0) ? `${right}j` : `(${left}${right.startsWith('-') ? '' : '+'}${right}j)`;
}
