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

/** The first two words of a heap block show when it is freed. They also watch what lies in them. */
export function registersNeeded(words: readonly Word[], blockStart: number | undefined, pointerSize: number): number {
  if (blockStart === undefined) return words.length;
  return 2 + words.filter(([offset]) => offset >= blockStart + 2 * pointerSize).length;
}

/** A write that comes from outside crosses an edge, so the first and the last word go first. */
export function inOrderOfInterest(words: readonly Word[], changed: (word: Word) => boolean): Word[] {
  const edges = [...words.slice(0, 1), ...words.slice(1).slice(-1)];
  return [...edges, ...words.slice(1, -1).filter(changed)];
}
