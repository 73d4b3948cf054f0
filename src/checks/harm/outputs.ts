// One call may have several outputs, and one of them may run over another.
import type { Reader } from '../../snapshot/reader';
import { contains, endOf, overlaps, type Range } from '../../snapshot/snapshot';
import { ownLength, stringAt } from '../../writes/strings';
import type { Write } from '../../writes/write';

const TEXT_REACH = 4096;

/** The bytes that a string which has been written takes, its terminator included. */
export function textSizeAfter(after: Reader, write: Write): number | undefined {
  const { address, target, charSize = 1 } = write;
  if (address === undefined) return undefined;
  const found = stringAt(after, address, charSize, Math.max(0, Number(endOf(target) - address)) + TEXT_REACH);
  return found === undefined ? undefined : (ownLength(write, found) + 1) * charSize;
}

function siblingsOf(write: Write, all: readonly Write[]): Write[] {
  return all.filter((it) => it !== write && it.byLibrary && it.writer === write.writer);
}

/** Whether the string in this output is only the tail of another output that overflowed into it. */
export function isRunOver(after: Reader, write: Write, all: readonly Write[]): boolean {
  const { address, text } = write;
  if (!text || address === undefined) return false;
  return siblingsOf(write, all).some((other) => {
    if (!other.text || other.address === undefined || other.address >= address) return false;
    const size = Math.min(textSizeAfter(after, other) ?? 0, other.width ?? Infinity);
    // If the other string ends at this one's first character, this output was written later and cut it short.
    return contains({ address: other.address, size: size - (other.charSize ?? 1) }, address);
  });
}

/** Where a later output of the call starts inside a string, and so may have replaced its end. */
export function laterOutputIn(write: Write, all: readonly Write[], end: bigint): bigint | undefined {
  const { address = end } = write;
  return siblingsOf(write, all.slice(all.indexOf(write)))
    .flatMap((it) => (it.address !== undefined && it.address > address && it.address < end ? [it.address] : []))
    .sort((a, b) => Number(a - b))[0];
}

/** Whether a neighbour's new value may come from a later output of the call, and not from this write's overflow. */
export function isLaterOutput(neighbour: Range, write: Write, all: readonly Write[], end: bigint): boolean {
  if (write.text && (neighbour.size > 8 || end > endOf(neighbour))) return false;
  return siblingsOf(write, all.slice(all.indexOf(write))).some(
    ({ target, address, width }) =>
      address !== undefined &&
      overlaps({ address, size: width ?? target.size }, neighbour) &&
      overlaps(target, neighbour),
  );
}

/** Whether the call may never have written this output, because another output covers each byte of it that changed. */
export function mayBeUnwritten(before: Reader, after: Reader, write: Write, all: readonly Write[]): boolean {
  const { address, width = 0, type } = write;
  const otherOutputs = siblingsOf(write, all).flatMap((it) => {
    const size = it.text ? textSizeAfter(after, it) : it.width;
    return it.address === undefined || size === undefined ? [] : [{ address: it.address, size }];
  });
  if (!type || address === undefined || !otherOutputs.some((it) => overlaps(it, { address, size: width })))
    return false;
  const now = after.leadingBytes({ address, size: width });
  return before
    .leadingBytes({ address, size: now.length })
    .every((byte, at) => byte === now[at] || otherOutputs.some((it) => contains(it, address + BigInt(at))));
}
