import type { TypeLayout } from '../layout/types';
import { contains, endOf, type Frame } from '../snapshot/snapshot';
import type { Extent } from '../evaluate/objects';

/** glibc's smallest block has room for this much. */
const MAX_SLACK = 24;

/** The parts of the source that decide how far a write goes. */
export interface FixHints {
  /** The bytes from the target's start that it needs on every run, as a number or as the source would work them out. */
  needs?: number | string;
  /** The length that the writer is given, in units of so many bytes. It may be `stored` in a variable, or one of two factors. */
  length?: { text: string; unit: number; stored?: boolean; isFactor?: boolean };
  /** The conversions to change so that every output fits, or the `whole` format when they are not told apart by their text. */
  format?: { changes: { from: string; to: string }[]; whole?: string };
  /** The index that counts from the target's start, in elements of so many bytes. */
  index?: { text: string; unit: number };
  /** A function that does the same within a size. */
  bounded?: string;
}

/** Something that a statement may write. */
export interface Write {
  /** The frame that runs the statement. */
  frame: Frame;
  /** The callee; absent for a direct store. */
  writer?: string;
  /** The argument or the stored-to expression, as the source has it. */
  through: string;
  target: Extent;
  /** Where it starts, and how much it covers, as far as that is known. */
  address?: bigint;
  width?: number;
  /** The size of a direct store whose address is not known. */
  storeSize?: number;
  /** The single object that the writer takes the target for. */
  type?: TypeLayout;
  /** Why the width is what it is, such as `%ld` or `sizeof(long)`. */
  reason?: string;
  /** The code is wrong if this does not fit, whether or not a byte changes. Otherwise a change must be seen. */
  predictable: boolean;
  /** It holds for only some of the ways that the file may have been compiled. */
  variantsDisagree?: boolean;
  /** All of `width` is written, not at most that much. */
  exact?: boolean;
  /** It writes a string, whose length afterwards tells the width. */
  text?: 'always' | 'maybe';
  /** It adds to the string that is there, so `width` counts bytes that it does not write. */
  appends?: boolean;
  /** The size of one character of that string, when it is a wide one. */
  charSize?: number;
  /** For a string from `scanf`: the characters that its conversion takes, and the input when that is a known string. */
  scanned?: { accepts: RegExp; input?: string };
  /** The writer is a library function that reaches only what it is given. */
  byLibrary?: boolean;
  /** The callee's own layout of the target's type. */
  calleeLayout?: TypeLayout;
  /** What a fix can change. */
  fixHints?: FixHints;
}

export function overruns({ address, width, target }: Write): boolean {
  if (address === undefined || !width) return false;
  return address < target.address || address + BigInt(width) > endOf(target);
}

/** malloc rounds a size up, so a write near the end of a block fits only if the block was asked for with that much. */
export function mayEndInSlack({ address, width, target, byLibrary }: Write): boolean {
  const { block } = target;
  if (!block || target.member || block.requested !== undefined || address === undefined) return false;
  if (width === undefined) return Boolean(byLibrary);
  return Number(address - block.address) + width > block.usable - MAX_SLACK;
}

export function isTooNarrow({ address, width, type, target }: Write): boolean {
  return type !== undefined && width !== undefined && address === target.address && width < target.size;
}

/** Names the function that writes, when the finding is filed in one of its callers. */
export function calleeSuffix({ target, frame, writer }: Write): string {
  const name = frame.function.replaceAll('(anonymous namespace)::', '').replace(/\(.*/, '');
  return target.passedFrom && !(writer && name.replaceAll(':', '_').includes(writer.replaceAll(':', '_')))
    ? ` in ${name}`
    : '';
}

/** At -Og the debugger may give an index as it will be after the store, so only damage proves where that went. */
export function needsVictim({ frame, writer }: Write): boolean {
  return Boolean(frame.builtWithOg) && writer === undefined;
}

/** Whether a write that starts outside its target may be meant for another object, as the pointer's value alone chose this one. */
export function mayHaveWrongTarget({ target, address }: Write): boolean {
  const startsBlock = target.block !== undefined && !target.block.headerless && !target.interior;
  return Boolean(target.fromAddressOnly) && !startsBlock && address !== undefined && !contains(target, address);
}
