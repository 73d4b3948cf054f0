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

/** Whether the string that lies in this output is only the rest of one that starts below it. */
export function isRunOver(after: Reader, write: Write, all: readonly Write[]): boolean {
  const { address, text } = write;
  if (!text || address === undefined) return false;
  return siblingsOf(write, all).some((other) => {
    if (!other.text || other.address === undefined || other.address >= address) return false;
    const size = Math.min(textSizeAfter(after, other) ?? 0, other.width ?? Infinity);
    // A string that ends at this one's first character was cut there by it.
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

/** Whether a neighbour's new value may be that of a later output of the call. A string that covers it whole is not. */
export function isLaterOutput(neighbour: Range, write: Write, all: readonly Write[], end: bigint): boolean {
  if (write.text && (neighbour.size > 8 || end > endOf(neighbour))) return false;
  return siblingsOf(write, all.slice(all.indexOf(write))).some(
    ({ target, address, width }) =>
      address !== undefined &&
      overlaps({ address, size: width ?? target.size }, neighbour) &&
      overlaps(target, neighbour),
  );
}

/** Whether each byte that changed within an output is also within another, so that this one may never have been written. */
export function mayBeUnwritten(before: Reader, after: Reader, write: Write, all: readonly Write[]): boolean {
  const { address, width = 0, type } = write;
  const rivals = siblingsOf(write, all).flatMap((it) => {
    const size = it.text ? textSizeAfter(after, it) : it.width;
    return it.address === undefined || size === undefined ? [] : [{ address: it.address, size }];
  });
  if (!type || address === undefined || !rivals.some((it) => overlaps(it, { address, size: width }))) return false;
  const now = after.leadingBytes({ address, size: width });
  return before
    .leadingBytes({ address, size: now.length })
    .every((byte, at) => byte === now[at] || rivals.some((it) => contains(it, address + BigInt(at))));
}
