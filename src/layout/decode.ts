import { hexAddress, hexBytes, readBits, readUnsigned } from './bytes';
import { fieldSpan, findField } from './members';
import { standardKindOf } from './standard-types';
import type { ByteOrder, Field, TypeLayout, TypeLookup } from './types';

export interface DecodeOptions {
  order: ByteOrder;
  lookup: TypeLookup;
  /** `long double` is the x87 format, not IEEE quadruple precision or a pair of doubles. */
  x87?: boolean;
}

const PREVIEW_ITEMS = 4;
const MAX_SUMMARY_DEPTH = 6;
const PREVIEW_CHARACTERS = 40;

/** The value of an integer-like object, whose bytes start at its own first byte. */
export function decodeInteger(type: TypeLayout, bytes: Uint8Array, order: ByteOrder, field?: Field): bigint {
  const ownOrder = field?.byteOrder ?? order;
  const bits = field?.bitSize ?? bytes.length * 8;
  const raw = field?.bitSize ? readBits(bytes, field.bitOffset % 8, bits, ownOrder) : readUnsigned(bytes, ownOrder);
  return type.signed ? BigInt.asIntN(bits, raw) : raw;
}

/** One line of text for a value. `bytes` may hold only the start of a large object. */
export function formatValue(
  type: TypeLayout,
  bytes: Uint8Array,
  options: DecodeOptions,
  field?: Field,
  depth = 0,
): string {
  const own = field?.byteOrder ? { ...options, order: field.byteOrder } : options;
  if (type.kind === 'array') return formatArray(type, bytes, own, depth);
  if (type.kind === 'struct' || type.kind === 'union') return formatRecord(type, bytes, own, depth);
  if (bytes.length < (field ? fieldSpan(field, type).size : type.size)) return '?';
  if (type.kind === 'float') return formatFloat(bytes, own);
  const value = decodeInteger(type, bytes, own.order, field);
  switch (type.kind) {
    case 'pointer':
    case 'reference':
      return value === 0n ? 'NULL' : hexAddress(value);
    case 'bool':
      return value > 1n ? String(value) : String(value === 1n);
    case 'enum':
      return (
        type.enumerators?.find(([, number]) => BigInt(number) === value)?.[0] ?? flagsOf(type, value) ?? String(value)
      );
    case 'int':
      return /^(const |volatile )*char$/.test(type.name) && value >= 32n && value < 127n
        ? `${value} '${String.fromCharCode(Number(value))}'`
        : String(value);
    default:
      return hexBytes(bytes, 16);
  }
}

/**
 * Formats a value as `A | B` when the enumerators are single bits or unions of them. A plain count from 0 to 3 is not
 * taken for flags.
 */
function flagsOf({ enumerators = [] }: TypeLayout, value: bigint): string | undefined {
  const all = enumerators.map(([name, number]) => [name, BigInt(number)] as const);
  const bits = all.filter(([, number]) => number > 0n && (number & (number - 1n)) === 0n);
  const mask = bits.reduce((sum, [, number]) => sum | number, 0n);
  const isCount = all.some(([, number]) => number === 3n) && all.every(([, number]) => number <= BigInt(all.length));
  if (
    value <= 0n ||
    isCount ||
    bits.length < 2 ||
    (value & ~mask) !== 0n ||
    all.some(([, number]) => (number & ~mask) !== 0n)
  )
    return undefined;
  return bits.flatMap(([name, number]) => (value & number ? name : [])).join(' | ');
}

function formatFloat(bytes: Uint8Array, { order, x87 }: DecodeOptions): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length === 8) return String(view.getFloat64(0, order === 'little'));
  if (bytes.length === 4) {
    const value = view.getFloat32(0, order === 'little');
    const shortest = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
    return String(shortest.find((candidate) => Math.fround(candidate) === value) ?? value);
  }
  if (!x87 || bytes.length < 10) return hexBytes(bytes);
  const signAndExponent = view.getUint16(8, true);
  const mantissa = Number(view.getBigUint64(0, true)) / 2 ** 63;
  if ((signAndExponent & 0x7fff) === 0x7fff && view.getBigUint64(0, true) !== 1n << 63n) return 'NaN';
  return String((signAndExponent & 0x8000 ? -1 : 1) * mantissa * 2 ** ((signAndExponent & 0x7fff) - 16383));
}

function formatArray(type: TypeLayout, bytes: Uint8Array, options: DecodeOptions, depth: number): string {
  const element = type.target === undefined ? undefined : options.lookup(type.target);
  if (!element || element.size === 0) return hexBytes(bytes, 16);
  const text = element.char && element.size === 1 ? formatText(element, bytes) : undefined;
  if (text !== undefined) return text;
  if (depth > 1) return '{…}';
  const count = Math.min(PREVIEW_ITEMS, Math.floor(bytes.length / element.size));
  const items = Array.from({ length: count }, (_, index) =>
    formatValue(
      element,
      bytes.subarray(index * element.size, (index + 1) * element.size),
      options,
      undefined,
      depth + 1,
    ),
  );
  return `{${[...items, ...((type.count ?? 0) > count ? ['…'] : [])].join(', ')}}`;
}

/** Plain `char` always reads as text; other byte arrays only when they hold some. */
function formatText(element: TypeLayout, bytes: Uint8Array): string | undefined {
  const end = bytes.indexOf(0);
  const content = bytes.subarray(0, end < 0 ? bytes.length : end);
  const printable = (byte: number): boolean => byte >= 32 && byte < 127;
  const plainChar = /^(const |volatile )*char$/.test(element.aliases?.at(-1) ?? element.name);
  if (!plainChar && (content.length < 3 || !content.every(printable))) return undefined;
  const shown = Array.from(content.subarray(0, PREVIEW_CHARACTERS), (byte) =>
    printable(byte) ? String.fromCharCode(byte).replace(/["\\]/, '\\$&') : `\\x${byte.toString(16).padStart(2, '0')}`,
  );
  return `"${shown.join('')}"${content.length > PREVIEW_CHARACTERS ? '…' : ''}`;
}

/** A member by name, also inside anonymous members, with its own bytes. */
function memberIn(
  record: TypeLayout,
  name: string,
  bytes: Uint8Array,
  { lookup }: DecodeOptions,
): [TypeLayout, Uint8Array, Field] | undefined {
  const found = findField(record, name, lookup);
  const type = found && lookup(found.field.type);
  if (!found || !type) return undefined;
  const { offset, size } = fieldSpan(found.field, type);
  return [type, bytes.subarray(found.ownerOffset + offset, found.ownerOffset + offset + size), found.field];
}

/** False when a field has a `when` condition that these bytes fail. */
export function isActive(record: TypeLayout, { when }: Field, bytes: Uint8Array, options: DecodeOptions): boolean {
  const selector = when && memberIn(record, when.field, bytes, options);
  return !selector || decodeInteger(selector[0], selector[1], options.order, selector[2]) === BigInt(when.equals);
}

function formatRecord(type: TypeLayout, bytes: Uint8Array, options: DecodeOptions, depth: number): string {
  if (type.summary !== undefined && depth < MAX_SUMMARY_DEPTH) {
    const fill = (_: string, name: string): string => {
      const member = memberIn(type, name, bytes, options);
      if (!member) return '?';
      return isActive(type, member[2], bytes, options)
        ? formatValue(member[0], member[1], options, member[2], depth + 1)
        : '';
    };
    return type.summary.replace(/\{(\w+)\}/g, fill).trim();
  }
  if (depth > 1 || standardKindOf(type)) return '{…}';
  const fields = (type.fields ?? []).filter((field) => isActive(type, field, bytes, options));
  const items = fields.slice(0, PREVIEW_ITEMS).map((field) => {
    const member = options.lookup(field.type);
    const { offset, size } = fieldSpan(field, member);
    const value = member ? formatValue(member, bytes.subarray(offset, offset + size), options, field, depth + 1) : '?';
    return field.name === '' ? value : `${field.name} = ${value}`;
  });
  return `{${[...items, ...(fields.length > PREVIEW_ITEMS ? ['…'] : [])].join(', ')}}`;
}
