import { primitiveType, type Abi } from './abi';
import { TypeTable, type MemberSpec } from './record';
import type { BoundType, TypeId } from './types';

/** `l` is 32 bits on every platform. */
const PRIMITIVES: Partial<Record<string, string>> = {
  c: 'signed char',
  C: 'unsigned char',
  s: 'short',
  S: 'unsigned short',
  i: 'int',
  I: 'unsigned int',
  l: 'int32_t',
  L: 'uint32_t',
  q: 'long long',
  Q: 'unsigned long long',
  t: '__int128',
  T: 'unsigned __int128',
  f: 'float',
  d: 'double',
  D: 'long double',
  B: '_Bool',
  v: 'void',
  '?': 'void',
};
const POINTERS: Partial<Record<string, string>> = { '@': 'id', '#': 'Class', ':': 'SEL' };
const MAX_DEPTH = 64;

export function looksLikeEncoding(text: string): boolean {
  return /^[rnNoORV]*([{([^@#:*]|[a-zA-Z]$|[a-zA-Z]\d*@\d*[:?])/.test(text);
}

/** Lays out an Objective-C type encoding. A method signature becomes a struct of its arguments at their stated offsets. */
export function decodeEncoding(text: string, abi: Abi): BoundType {
  const table = new TypeTable(abi);
  let position = 0;
  const fail = (reason: string): never => {
    throw new Error(`The type encoding ${reason} at character ${position + 1}.`);
  };
  const take = (pattern: RegExp): string | undefined => {
    const found = pattern.exec(text.slice(position))?.[0];
    position += found?.length ?? 0;
    return found;
  };
  const primitive = (name: string): TypeId =>
    table.add(primitiveType(name, abi) ?? fail(`has ${name}, which this target lacks,`));

  const member = (name: string, depth: number, named: boolean): MemberSpec => {
    // The GNU runtime gives a bit-field's offset and type too.
    const [, letter, gnuBits, bits] =
      /^b(?:\d+([cCsSiIlLqQ])(\d+)|(\d+))/.exec(take(/^b(\d+[cCsSiIlLqQ]\d+|\d+)/) ?? '') ?? [];
    const bitSize = Number(gnuBits ?? bits);
    if (Number.isNaN(bitSize)) return { name, type: type(depth, named) };
    if (bitSize > 64) fail('has a bit-field wider than 64 bits');
    return {
      name: bitSize ? name : '',
      bitSize,
      type: primitive(PRIMITIVES[letter ?? (bitSize > 32 ? 'Q' : 'I')] ?? ''),
    };
  };

  const record = (close: string, depth: number): TypeId => {
    const kind = close === '}' ? 'struct' : 'union';
    const name = `${kind} ${take(/^[^=})]*/) ?? ''}`.replace('?', '{…}');
    const members: MemberSpec[] = [];
    const hasBody = take(/^=/) !== undefined;
    while (text[position] !== close) {
      if (position >= text.length) fail(`lacks a closing ${close}`);
      const quoted = take(/^"[^"]*"/)?.slice(1, -1);
      members.push(member(quoted || `field${members.length}`, depth, quoted !== undefined));
    }
    position++;
    return hasBody && members.length > 0
      ? table.record({ name, kind, members })
      : table.add({ name, kind: 'opaque', size: 0, incomplete: true });
  };

  function type(depth: number, named = false): TypeId {
    if (depth > MAX_DEPTH) fail(`is nested deeper than ${MAX_DEPTH}`);
    take(/^[rnNoORVA]+/);
    const letter = text.charAt(position++);
    if (letter === '{' || letter === '(') return record(letter === '{' ? '}' : ')', depth + 1);
    if (letter === '^') return table.pointer(type(depth + 1));
    if (letter === '*') return table.pointer(primitive('char'));
    if (letter === 'j') return table.array(type(depth + 1), 2);
    if (letter === '[') {
      const count = Number(take(/^\d{1,9}/) ?? fail('lacks an array length'));
      const array = table.array(type(depth + 1), count);
      return take(/^\]/) ? array : fail('lacks a closing ]');
    }
    // Among named members, a quoted word after `@` is a class only if another name or the end follows.
    const className = letter === '@' ? take(named ? /^"[^"]*"(?=["})])|^\?/ : /^"[^"]*"|^\?/) : undefined;
    const pointer = className === '?' ? 'block' : className ? `${className.slice(1, -1)} *` : POINTERS[letter];
    if (pointer) return table.pointer(undefined, pointer);
    position--;
    const name = PRIMITIVES[letter] ?? fail(letter === '' ? 'ends early' : `has an unknown letter "${letter}"`);
    position++;
    return primitive(name);
  }

  let id = type(0);
  if (position < text.length) {
    const frameSize = take(/^\d{1,9}/);
    const members: MemberSpec[] = [];
    const offsets: number[] = [];
    while (position < text.length) {
      members.push({ name: ['self', '_cmd'][members.length] ?? `argument${members.length - 1}`, type: type(0) });
      offsets.push(Number(take(/^\+?\d{1,9}/)));
    }
    id = table.record({ name: `arguments of a method returning ${table.get(id).name}`, kind: 'struct', members });
    const frame = table.get(id);
    if (frameSize !== undefined && !offsets.some(Number.isNaN)) {
      frame.fields?.forEach((field, index) => (field.bitOffset = (offsets[index] ?? 0) * 8));
      frame.size = Number(frameSize);
    }
  }
  return { layout: table.get(id), lookup: table.lookup };
}
