import type { ByteOrder } from './types';

export function readUnsigned(bytes: Uint8Array, order: ByteOrder): bigint {
  const append = (value: bigint, byte: number): bigint => (value << 8n) | BigInt(byte);
  return order === 'big' ? bytes.reduce(append, 0n) : bytes.reduceRight(append, 0n);
}

/** Reads `bitSize` bits that start `skippedBits` into `bytes`, in memory order. */
export function readBits(bytes: Uint8Array, skippedBits: number, bitSize: number, order: ByteOrder): bigint {
  const shift = order === 'big' ? bytes.length * 8 - skippedBits - bitSize : skippedBits;
  return BigInt.asUintN(bitSize, readUnsigned(bytes, order) >> BigInt(shift));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

export function hexAddress(address: bigint): string {
  return `0x${address.toString(16)}`;
}

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

export function hexBytes(bytes: Uint8Array, maxBytes = Infinity): string {
  let text = '';
  for (let index = 0; index < Math.min(maxBytes, bytes.length); index++)
    text += (index ? ' ' : '') + (HEX_PAIRS[bytes[index] ?? 0] ?? '');
  return bytes.length > maxBytes ? `${text} …` : text;
}

export function countBytes(count: number): string {
  return count === 1 ? '1 byte' : `${count} bytes`;
}
