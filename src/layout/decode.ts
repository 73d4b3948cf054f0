import { hexAddress, hexBytes, readBits, readUnsigned } from './bytes';
import { fieldSpan } from './members';
import type { ByteOrder, Field, TypeLayout, TypeLookup } from './types';

export interface DecodeOptions {
  order: ByteOrder;
  lookup: TypeLookup;
  /** `long double` is the x87 format, not IEEE quadruple precision or a pair of doubles. */
  x87?: boolean;
}

const PREVIEW_ITEMS = 4;
const PREVIEW_CHARACTERS = 40;

/** The value of an integer-like object, whose bytes start at its own first byte. */
export function decodeInteger(type: TypeLayout, bytes: Uint8Array, order: ByteOrder, field?: Field): bigint {
  const ownOrder = field?.byteOrder ?? order;
  const bits = field?.bitSize ?? bytes.length * 8;
  const raw = field?.bitSize ? readBits(bytes, field.bitOffset % 8, bits, ownOrder) : readUnsigned(bytes, ownOrder);
  return type.signed ? BigInt.asIntN(bits, raw) : raw;
}

/** One line of text for a value. `bytes` may hold only the start of a large object. */
export function formatValue(type: TypeLayout, bytes: Uint8Array, options: DecodeOptions, field?: Field, depth = 0): string {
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
      return type.enumerators?.find(([, number]) => BigInt(number) === value)?.[0] ?? String(value);
    case 'int':
      return /^(const |volatile )*char$/.test(type.name) && value >= 32n && value < 127n
        ? `${value} '${String.fromCharCode(Number(value))}'`
        : String(value);
    default:
      return hexBytes(bytes, 16);
  }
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
    formatValue(element, bytes.subarray(index * element.size, (index + 1) * element.size), options, undefined, depth + 1),
  );
  return `{${[...items, ...((type.count ?? 0) > count ? ['…'] : [])].join(', ')}}`;
}

/** Plain `char` always reads as text; other byte arrays only when they hold some. */
function formatText(element: TypeLayout, bytes: Uint8Array): string | undefined {
  const end = bytes.indexOf(0);
  const content = bytes.subarray(0, end < 0 ? bytes.length : end);
  const printable = (byte: number): boolean => byte >= 32 && byte < 127;
  const plainChar = /^(const |volatile )*char$/.test(element.name);
  if (!plainChar && (content.length < 3 || !content.every(printable))) return undefined;
  const shown = Array.from(content.subarray(0, PREVIEW_CHARACTERS), (byte) =>
    printable(byte) ? String.fromCharCode(byte).replace(/["\\]/, '\\$&') : `\\x${byte.toString(16).padStart(2, '0')}`,
  );
  return `"${shown.join('')}"${content.length > PREVIEW_CHARACTERS ? '…' : ''}`;
}

function fieldBytes(field: Field, type: TypeLayout, bytes: Uint8Array): Uint8Array {
  const { offset, size } = fieldSpan(field, type);
  return bytes.subarray(offset, offset + size);
}

/** The fields that apply to these bytes: all but those whose `when` condition fails. */
export function activeFields(type: TypeLayout, bytes: Uint8Array | undefined, options: DecodeOptions): Field[] {
  const fields = type.fields ?? [];
  return fields.filter(({ when }) => {
    const selector = when && fields.find((field) => field.name === when.field);
    const selectorType = selector && options.lookup(selector.type);
    if (!selectorType || !bytes) return true;
    const value = decodeInteger(selectorType, fieldBytes(selector, selectorType, bytes), options.order, selector);
    return value === BigInt(when.equals);
  });
}

function formatRecord(type: TypeLayout, bytes: Uint8Array, options: DecodeOptions, depth: number): string {
  const fields = activeFields(type, bytes, options);
  const format = (field: Field | undefined, fieldDepth: number): string => {
    const fieldType = field && options.lookup(field.type);
    return fieldType ? formatValue(fieldType, fieldBytes(field, fieldType, bytes), options, field, fieldDepth) : '?';
  };
  if (type.summary !== undefined) {
    return type.summary.replace(/\{(\w+)\}/g, (_, name: string) => format(fields.find((field) => field.name === name), depth));
  }
  if (depth > 1) return '{…}';
  const items = fields
    .slice(0, PREVIEW_ITEMS)
    .map((field) => `${field.name === '' ? '' : `${field.name} = `}${format(field, depth + 1)}`);
  return `{${[...items, ...(fields.length > PREVIEW_ITEMS ? ['…'] : [])].join(', ')}}`;
}
