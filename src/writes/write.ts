import type { TypeLayout } from '../layout/types';
import { contains, endOf, type Frame } from '../snapshot/snapshot';
import type { Extent } from '../evaluate/objects';

/** The most by which glibc's malloc rounds a request up: its smallest block has room for this much. */
const MAX_SLACK = 24;

/** What a fix could change: the parts of the source that decide how far a write goes. */
export interface FixHints {
  /** The size that the target needs on every run: a number of bytes, or a C expression for it. */
  needs?: number | string;
  /**
   * The length argument, in units of `unit` bytes. `stored`: it is passed by address. `isFactor`: it is multiplied by
   * another argument, as in `fread`.
   */
  length?: { text: string; unit: number; stored?: boolean; isFactor?: boolean };
  /**
   * The conversions to change so that every output fits. `whole` is the new format, when a conversion occurs in it
   * twice.
   */
  format?: { changes: { from: string; to: string }[]; whole?: string };
  /** The index into the target, whose elements have `unit` bytes. */
  index?: { text: string; unit: number };
  /** The variant of the callee that takes a size, as `snprintf` is of `sprintf`. */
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
  /** The type of the one value that the writer takes the target to be. */
  type?: TypeLayout;
  /** Why the width is what it is, such as `%ld` or `sizeof(long)`. */
  reason?: string;
  /** If this write does not fit, that alone is a fault. Otherwise a finding needs bytes that were seen to change. */
  predictable: boolean;
  /** The file's `#if` variants do not all make this write. */
  variantsDisagree?: boolean;
  /** All of `width` is written, not at most that much. */
  exact?: boolean;
  /** It writes a string, so the terminator shows afterwards how far it went. `maybe`: the call may write nothing. */
  text?: 'always' | 'maybe';
  /** It adds to the string that is there, so `width` counts bytes that it does not write. */
  appends?: boolean;
  /** The size of one character of that string, when it is a wide one. */
  charSize?: number;
  /** For a string from `scanf`: the characters that its conversion takes, and the input when that is a known string. */
  scanned?: { accepts: RegExp; input?: string };
  /** The writer is a library function, which reaches only the memory that it is passed. */
  byLibrary?: boolean;
  /** The callee's layout of the target's type, when that conflicts with the caller's. */
  calleeLayout?: TypeLayout;
  fixHints?: FixHints;
}

export function overruns({ address, width, target }: Write): boolean {
  if (address === undefined || !width) return false;
  return address < target.address || address + BigInt(width) > endOf(target);
}

/**
 * Whether a write may end in the bytes that malloc added by rounding up. It then fits only if the requested size, which
 * is not known, covers it.
 */
export function mayEndInSlack({ address, width, target, byLibrary }: Write): boolean {
  const { block } = target;
  if (!block || target.member || block.requested !== undefined || address === undefined) return false;
  if (width === undefined) return Boolean(byLibrary);
  return Number(address - block.address) + width > block.usable - MAX_SLACK;
}

/** Whether a typed write fills only the start of its target, as `%d` does for a `long`. */
export function isTooNarrow({ address, width, type, target }: Write): boolean {
  return type !== undefined && width !== undefined && address === target.address && width < target.size;
}

/** The words " in NAME" for the function that writes, when the finding is reported in one of its callers. */
export function calleeSuffix({ target, frame, writer }: Write): string {
  const name = frame.function.replaceAll('(anonymous namespace)::', '').replace(/\(.*/, '');
  return target.passedFrom && !(writer && name.replaceAll(':', '_').includes(writer.replaceAll(':', '_')))
    ? ` in ${name}`
    : '';
}

/**
 * Whether a finding needs changed bytes as proof. At -Og the debugger may show an index as it will be after the store.
 */
export function needsVictim({ frame, writer }: Write): boolean {
  return Boolean(frame.builtWithOg) && writer === undefined;
}

/**
 * Whether the write may be meant for another object: it starts outside a target that was found from the pointer's value
 * alone.
 */
export function mayHaveWrongTarget({ target, address }: Write): boolean {
  const startsBlock = target.block !== undefined && !target.block.headerless && !target.interior;
  return Boolean(target.fromAddressOnly) && !startsBlock && address !== undefined && !contains(target, address);
}
