import { leavesIn } from '../layout/members';
import { innerMember, standardKindOf } from '../layout/standard-types';
import type { TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import type { Expr } from '../source/expressions';
import { type Extent, wholeOf } from './objects';
import type { Lvalue } from './lvalues';

/** Each container, and the member of libstdc++'s or libc++'s version that points to its elements. */
const STORAGE: [container: RegExp, member: RegExp][] = [
  [/^vector<(?!bool)/, /\.(_M_start|__begin_)$/],
  [/^basic_string</, /\._M_p$/],
  [/^unique_ptr</, /\.(_M_head_impl|__ptr_(\.__value_)?)$/],
  [/^shared_ptr</, /^\.(_M_ptr|__ptr_)$/],
];

const ITERATOR = /^(const )?(__gnu_cxx::__normal_iterator|std::(__\w+::)?__wrap_iter)<.*>$/;

/** A type's names without `std::`; none for a class of the program's own. */
export function standardNames(type: TypeLayout): string[] {
  return [type.name, ...(type.aliases ?? [])].flatMap(
    (name) => /^(?:const )?std::(?:__\w+::)?(.*)/.exec(name)?.[1] ?? [],
  );
}

/** The container in `items.data()`, `items.get()` or `std::begin(items)`. */
export function containerIn(expr: Expr): Expr | undefined {
  if (expr.kind !== 'call') return undefined;
  if (/^std::(data|begin)\(/.test(expr.text)) return expr.args[0];
  return /^(data|get|begin)$/.test(expr.callee) && expr.args.length === 0 ? expr.receiver : undefined;
}

/** The array or pointer behind a standard container's `[]`, `data()` and `get()`, found without calling them. */
export function storageOf(reader: Reader, lvalue: Lvalue | undefined): Lvalue | undefined {
  const { type } = lvalue ?? {};
  if (!lvalue || !type) return undefined;
  const names = standardNames(type);
  const elements = names.some((name) => name.startsWith('array<')) ? reader.type(type.fields?.[0]?.type) : undefined;
  if (elements?.kind === 'array') {
    const extent = (): Extent | undefined => {
      const own = lvalue.extent();
      return own?.member && own.type?.name === type.name ? { ...own, type: { ...elements, name: type.name } } : own;
    };
    return { ...lvalue, type: elements, extent };
  }
  const member = STORAGE.find(([container]) => names.some((name) => container.test(name)))?.[1];
  return member && pointerIn(reader, lvalue, type, member);
}

/** The pointer that an iterator of a vector or a string wraps. */
export function iteratorIn(reader: Reader, lvalue: Lvalue | undefined): Lvalue | undefined {
  const { type } = lvalue ?? {};
  const isIterator =
    type?.kind === 'struct' && [type.name, ...(type.aliases ?? [])].some((name) => ITERATOR.test(name));
  return lvalue && type && isIterator ? pointerIn(reader, lvalue, type, /\.(_M_current|__i_?)$/) : undefined;
}

/** The pointer that a smart pointer's `*` and `->` follow. */
export function smartPointerIn(reader: Reader, lvalue: Lvalue | undefined): Lvalue | undefined {
  const kind = lvalue?.type && standardKindOf(lvalue.type);
  return kind === 'unique_ptr' || kind === 'shared_ptr' ? storageOf(reader, lvalue) : undefined;
}

/** The object that an optional's `*` and `->` name. */
export function optionalValueIn(reader: Reader, lvalue: Lvalue | undefined): Lvalue | undefined {
  const { type, address } = lvalue ?? {};
  const value = type && standardKindOf(type) === 'optional' && innerMember(type, /\.(_M_value|__val_)$/, reader.type);
  if (!lvalue || !value) return undefined;
  const own = address === undefined ? undefined : address + BigInt(value.offset);
  return { ...lvalue, name: `*${lvalue.name}`, address: own, type: value.type, field: undefined, trailing: false };
}

function pointerIn(reader: Reader, lvalue: Lvalue, type: TypeLayout, member: RegExp): Lvalue | undefined {
  // A unique_ptr keeps a deleter, which may be a pointer too, under the same name before its own.
  const leaf = leavesIn(type, { offset: 0, size: type.size }, reader.type).findLast(
    ({ path, type: own }) => member.test(path) && own.kind === 'pointer',
  );
  const address = leaf && lvalue.address !== undefined ? lvalue.address + BigInt(leaf.offset) : undefined;
  return leaf && { ...lvalue, type: leaf.type, address };
}

/** The inline buffer of a short `std::string`, when its data pointer `text` points to that buffer. */
export function ownBufferOf(reader: Reader, string: Lvalue | undefined, text: bigint | undefined): Extent | undefined {
  const { type, address, name = '' } = string ?? {};
  if (!type || address === undefined || !standardNames(type).some((it) => it.startsWith('basic_string<')))
    return undefined;
  const buffer = innerMember(type, /\._M_local_buf$/, reader.type, ({ kind }) => kind === 'array');
  if (!buffer || text !== address + BigInt(buffer.offset)) return undefined;
  const outer = string?.extent();
  const enclosing = string?.enclosing ?? { prefix: name, address, type, indirect: Boolean(string?.indirect) };
  const member = { enclosing, whole: outer && wholeOf(outer) };
  return { name, address: text, size: buffer.type.size, type: buffer.type, member };
}
