import { LIMITS } from '../model/limits.js';
import { ByteReader } from './byte-reader.js';
import { construct } from './construct.js';
import { globalName, LITERALS } from './pickle-literals.js';
import { isKind, type PyValue, tooManyParts, UnreadableValue } from './value.js';

const PROTO = 0x80;
const STOP = 0x2e;

/**
 * Whether the bytes are pickle and not JSON. JSON never starts with pickle's PROTO byte, and never ends with pickle's
 * STOP byte (`.`).
 */
export function isPickle(bytes: Buffer): boolean {
  return bytes[0] === PROTO || bytes.at(-1) === STOP;
}

/** Reads a pickle of any protocol as plain data. Nothing that the pickle names is imported or called. */
export function readPickle(bytes: Buffer): PyValue {
  const input = new ByteReader(bytes);
  const machine = new Machine(input);
  for (let steps = 0; steps < LIMITS.items; steps++) {
    const opcode = input.unsigned(1);
    if (opcode === STOP) return machine.pop();
    machine.step(opcode);
  }
  throw tooManyParts();
}

function malformed(): never {
  throw new UnreadableValue('the pickle is malformed');
}

function pairs(items: PyValue[]): [PyValue, PyValue][] {
  if (items.length % 2) malformed();
  return Array.from({ length: items.length / 2 }, (_, pair) => [items[2 * pair]!, items[2 * pair + 1]!]);
}

function argumentsOf(value: PyValue | undefined): PyValue[] {
  return isKind(value, 'tuple') ? value.items : malformed();
}

/** The stack machine that interprets pickle opcodes. */
class Machine {
  readonly #stack: PyValue[] = [];
  readonly #marks: number[] = [];
  readonly #memo = new Map<number, PyValue>();
  /** Limits the total bytes copied, because a small pickle can request many copies of one large value. */
  readonly #budget = { bytes: 2 * LIMITS.valueBytes };

  constructor(private readonly input: ByteReader) {}

  pop(): PyValue {
    return this.#take(1)[0]!;
  }

  // prettier-ignore
  step(opcode: number): unknown {
    const { input } = this;
    const literal = LITERALS[opcode];
    if (literal) return this.#push(literal(input));
    switch (opcode) {
      case PROTO: return input.bytes(1);
      /* FRAME */ case 0x95: return input.bytes(8);
      /* READONLY_BUFFER */ case 0x98: return;
      /* MARK */ case 0x28: return this.#marks.push(this.#stack.length);
      /* POP */ case 0x30: return this.#marks.at(-1) === this.#stack.length ? this.#marks.pop() : this.pop();
      /* POP_MARK */ case 0x31: return this.#takeMarked();
      /* DUP */ case 0x32: return this.#push(this.#top());
      /* PUT */ case 0x70: return this.#memo.set(Number(input.line()), this.#top());
      /* BINPUT */ case 0x71: return this.#memo.set(input.unsigned(1), this.#top());
      /* LONG_BINPUT */ case 0x72: return this.#memo.set(input.unsigned(4), this.#top());
      /* MEMOIZE */ case 0x94: return this.#memo.set(this.#memo.size, this.#top());
      /* GET */ case 0x67: return this.#recall(Number(input.line()));
      /* BINGET */ case 0x68: return this.#recall(input.unsigned(1));
      /* LONG_BINGET */ case 0x6a: return this.#recall(input.unsigned(4));
      /* TUPLE */ case 0x74: return this.#push({ kind: 'tuple', items: this.#takeMarked() });
      /* TUPLE1-3 */ case 0x85: case 0x86: case 0x87:
        return this.#push({ kind: 'tuple', items: this.#take(opcode - 0x84) });
      /* LIST */ case 0x6c: return this.#push({ kind: 'list', items: this.#takeMarked() });
      /* FROZENSET */ case 0x91: return this.#push({ kind: 'frozenset', items: this.#takeMarked() });
      /* DICT */ case 0x64: return this.#push({ kind: 'dict', entries: pairs(this.#takeMarked()) });
      /* APPEND */ case 0x61: return this.#append(this.#take(1));
      /* APPENDS, ADDITEMS */ case 0x65: case 0x90: return this.#append(this.#takeMarked());
      /* SETITEM */ case 0x73: return this.#setItems(this.#take(2));
      /* SETITEMS */ case 0x75: return this.#setItems(this.#takeMarked());
      /* STACK_GLOBAL */ case 0x93: return this.#pushName(this.#take(2));
      /* REDUCE, NEWOBJ */ case 0x52: case 0x81: return this.#call(this.#take(2));
      /* NEWOBJ_EX */ case 0x92: return this.#call(this.#take(3));
      /* INST */ case 0x69:
        return this.#call([globalName(input.line(), input.line()), { kind: 'tuple', items: this.#takeMarked() }]);
      /* OBJ */ case 0x6f: {
        const [callable = null, ...items] = this.#takeMarked();
        return this.#call([callable, { kind: 'tuple', items }]);
      }
      /* BUILD */ case 0x62: return this.#build(this.pop());
      /* BINPERSID */ case 0x51:
        return this.#call([{ kind: 'name', name: 'persistent_id' }, { kind: 'tuple', items: this.#take(1) }]);
      default: throw new UnreadableValue('it is neither pickle nor JSON');
    }
  }

  #push(value: PyValue): void {
    this.#stack.push(value);
  }

  #top(): PyValue {
    return this.#stack.length > 0 ? this.#stack.at(-1)! : malformed();
  }

  #take(count: number): PyValue[] {
    return this.#stack.length >= count ? this.#stack.splice(this.#stack.length - count) : malformed();
  }

  #takeMarked(): PyValue[] {
    return this.#stack.splice(this.#marks.pop() ?? malformed());
  }

  #recall(index: number): void {
    this.#push(this.#memo.has(index) ? this.#memo.get(index)! : malformed());
  }

  #append(items: PyValue[]): void {
    const target = this.#top();
    if (!isKind(target, 'list', 'set', 'object')) malformed();
    for (const item of items) target.items.push(item);
  }

  #setItems(items: PyValue[]): void {
    const target = this.#top();
    if (!isKind(target, 'dict', 'object')) malformed();
    for (const entry of pairs(items)) target.entries.push(entry);
  }

  #pushName([module, name]: PyValue[]): void {
    this.#push(
      typeof module === 'string' && typeof name === 'string' ? globalName(module, name) : malformed(),
    );
  }

  #call([callable = null, args, keywords]: PyValue[]): void {
    const value = construct(callable, argumentsOf(args), this.#budget);
    if (keywords !== undefined && isKind(value, 'object')) value.state = keywords;
    this.#push(value);
  }

  #build(state: PyValue): void {
    const target = this.#top();
    if (isKind(target, 'object')) target.state = state;
  }
}
