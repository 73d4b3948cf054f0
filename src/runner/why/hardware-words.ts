import type { Range } from '../../snapshot/snapshot';

export type Word = [offset: number, size: number];

export const WATCH_REGISTERS = 4;

/** The aligned pieces that cover a range, each of which one debug register can watch. */
export function wordsOf({ address, size }: Range, pointerSize: number): Word[] {
  const words: Word[] = [];
  for (let offset = 0; offset < size;) {
    const at = address + BigInt(offset);
    const width = [8, 4, 2].find((it) => it <= Math.min(size - offset, pointerSize) && at % BigInt(it) === 0n) ?? 1;
    words.push([offset, width]);
    offset += width;
  }
  return words;
}

/**
 * For a subject on the heap, two registers watch the first two words of its block, which `free` overwrites. They also
 * cover any of the subject's words that lie there. `blockStart` counts from the subject.
 */
export function registersNeeded(words: readonly Word[], blockStart: number | undefined, pointerSize: number): number {
  if (blockStart === undefined) return words.length;
  return 2 + words.filter(([offset]) => offset >= blockStart + 2 * pointerSize).length;
}

/** The words to watch first: the first and the last, since an overflow crosses an edge, then those that changed. */
export function inOrderOfInterest(words: readonly Word[], changed: (word: Word) => boolean): Word[] {
  const edges = [...words.slice(0, 1), ...words.slice(1).slice(-1)];
  return [...edges, ...words.slice(1, -1).filter(changed)];
}
