import { readUnsigned } from '../layout/bytes';
import type { ByteOrder } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import { withoutCasts, type Expr } from '../source/expressions';
import type { CallEvaluator } from './analysis-context';
import type { Write } from './write';

const LONGEST_STRING = 65536;

/** Decodes each `charSize` bytes as one character, whatever the encoding, so that lengths count code units. */
export function charactersOf(bytes: Uint8Array, charSize: number, order: ByteOrder): string {
  if (charSize === 1) return Buffer.from(bytes).toString('latin1');
  return Array.from({ length: Math.floor(bytes.length / charSize) }, (_, index) =>
    String.fromCharCode(
      Math.min(0xffff, Number(readUnsigned(bytes.subarray(index * charSize, (index + 1) * charSize), order))),
    ),
  ).join('');
}

/** The string at an address, when it has a terminator within `most` bytes. */
export function stringAt(reader: Reader, address: bigint, charSize: number, maxBytes: number): string | undefined {
  const { byteOrder } = reader.snapshot.target;
  if (charSize === 1) {
    const bytes = reader.cString(address, maxBytes);
    return bytes && charactersOf(bytes, 1, byteOrder);
  }
  for (let size = Math.min(256, maxBytes); ; size = Math.min(size * 16, maxBytes)) {
    const bytes = reader.leadingBytes({ address, size });
    const [text, rest] = charactersOf(bytes, charSize, byteOrder).split('\0');
    if (rest !== undefined) return text;
    if (bytes.length < size || size === maxBytes) return undefined;
  }
}

/** The string that an expression points to, which may be a wide one. */
export function textOf(evaluator: CallEvaluator, expr: Expr, charSize: number): string | undefined {
  if (charSize === 1) return evaluator.text(expr);
  const bare = withoutCasts(expr);
  if (bare.kind === 'unknown') return bare.wideString?.split('\0')[0];
  const { assumptions, stopView } = evaluator;
  const address = assumptions.localsOnly || stopView.symbolic ? undefined : evaluator.pointer(expr)?.address;
  return address ? stringAt(stopView.reader, address, charSize, LONGEST_STRING) : undefined;
}

/**
 * How many leading characters of `found` this write can have stored. A `scanf` conversion stores only what it accepts
 * from its input.
 */
export function ownLength({ scanned }: Write, found: string): number {
  const [text = ''] = found.split('\0');
  const accepted = scanned?.accepts.exec(text)?.[0] ?? text;
  let [fits, beyond] = [0, accepted.length + 1];
  while (beyond - fits > 1) {
    const middle = (fits + beyond) >> 1;
    if (scanned?.input?.includes(accepted.slice(0, middle)) ?? true) fits = middle;
    else beyond = middle;
  }
  return fits;
}
