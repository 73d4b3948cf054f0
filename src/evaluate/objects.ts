import { maxOf } from '../common/numbers';
import { hexAddress } from '../layout/bytes';
import { leavesIn } from '../layout/members';
import type { Field, TypeLayout } from '../layout/types';
import type { FrameSlot } from '../snapshot/frame-slots';
import type { Reader } from '../snapshot/reader';
import {
  byAddress,
  contains,
  OTHER_STACK_LEVEL,
  endOf,
  overlaps,
  rangeBetween,
  type Frame,
  type HeapBlock,
  type Range,
  type Variable,
} from '../snapshot/snapshot';
import type { StopView } from './stop-view';
import { isSymbolic } from './symbolic-addresses';

/** The outermost struct or array around a member. `prefix` goes before a member's path to name it. */
export interface EnclosingObject {
  prefix: string;
  address: bigint;
  type: TypeLayout;
  /** Reached through a pointer, not by its variable's name. */
  indirect: boolean;
}

/** The bytes that a pointer may legitimately write: a variable, a heap block, or a member of either. */
export interface Extent extends Range {
  name: string;
  type?: TypeLayout;
  variable?: Variable;
  /** The frame that owns a local. */
  frame?: Frame;
  block?: HeapBlock;
  /** The heap block is named after a pointer that points inside it, not to its start. */
  interior?: boolean;
  /** Set when this is a member. `whole` is the variable or heap block that it lies in, if known. */
  member?: { enclosing: EnclosingObject; whole?: Extent };
  /** The member whose address was passed, when another argument's length showed that the whole object was meant. */
  widenedFrom?: Extent;
  /** The frame whose statement passed the address to a callee. */
  passedFrom?: Frame;
  /** Found from a pointer's value alone, so the pointer may really be one past the end of what lies before. */
  fromAddressOnly?: boolean;
  /** The pointer was loaded from a global or from other memory that a callee may since have changed. */
  mayBeStale?: boolean;
}

/**
 * Something that an overflow can overwrite: a variable or member, a malloc header, or a frame slot such as the canary.
 */
export interface MemoryObject extends Range {
  name: string;
  kind: 'object' | 'heap-header' | FrameSlot['kind'];
  type?: TypeLayout;
  field?: Field;
  /** The variable that it is, or is part of. */
  owner?: Extent;
  /** The member names that lead to it. */
  path: string[];
  enclosing?: EnclosingObject;
}

export const SLOT_NAMES: Record<FrameSlot['kind'], string> = {
  canary: 'stack canary',
  'saved-frame-pointer': 'saved frame pointer',
  'return-address': 'return address',
};

const RED_ZONE = 128n;
const MAX_STATIC_GAP = 32;
const MAX_STATICS = 16;
const MAX_ELEMENTS = 8;

export function extentOfVariable(reader: Reader, variable: Variable, frame?: Frame): Extent | undefined {
  const type = reader.type(variable.type);
  if (variable.address === undefined || !type || type.size === 0) return undefined;
  return { name: variable.name, address: variable.address, size: type.size, type, variable, frame };
}

/** The variable or heap block that an extent is, or is a member of. */
export function wholeOf(extent: Extent): Extent | undefined {
  return extent.member ? extent.member.whole : extent;
}

function variablesIn(stopView: StopView, range: Range, frames: readonly Frame[] = stopView.frames): Extent[] {
  return frames.flatMap((frame) => {
    if (stopView.position(frame).inPrologue) return [];
    return (frame.variables ?? []).flatMap((variable) => {
      const extent =
        variable.address !== undefined &&
        variable.address < endOf(range) &&
        extentOfVariable(stopView.reader, variable, frame);
      return extent && overlaps(extent, range) ? [extent] : [];
    });
  });
}

function staticAt(reader: Reader, address: bigint): Extent | undefined {
  const variable = reader.fact('staticAt', hexAddress(address));
  return variable ? extentOfVariable(reader, variable) : undefined;
}

/** The local at an address. `null` when there is one, but its stack slot may hold something else at this point. */
function localAt(
  stopView: StopView,
  address: bigint,
  frames: readonly Frame[],
  inUse = false,
): Extent | undefined | null {
  const locals = variablesIn(stopView, { address, size: 1 }, frames);
  const [local] = locals;
  if (!local?.frame) return undefined;
  const unambiguous = locals.every((it) => it.address === local.address && it.size === local.size);
  const declared = local.variable !== undefined && stopView.isDeclared(local.frame, local.variable, true);
  return unambiguous && declared && (inUse || !stopView.position(local.frame).optimised) ? local : null;
}

/**
 * The variable or heap block around an address. A block has no name of its own, so it takes the pointer's. Optimised
 * code reuses the stack slots of dead locals, so there a local counts only if the address is known to be `inUse`.
 */
export function objectAt(stopView: StopView, address: bigint, pointerName: string, inUse = false): Extent | undefined {
  const { reader, frames } = stopView;
  const local = localAt(stopView, address, frames, inUse);
  if (isSymbolic(address) && stopView.symbolic) return local ?? undefined;
  const inFrames = frames.some(({ sp = 0n, cfa = 0n }) => address >= sp - RED_ZONE && address < cfa);
  if (local !== undefined || inFrames || address < 4096n) return local ?? undefined;
  const block = reader.block(address);
  const slackIsUsed = (): boolean => frames.some((frame) => stopView.position(frame).file?.usesUsableSize);
  if (block?.headerless && slackIsUsed()) return undefined;
  if (block)
    return {
      name: pointerName,
      address: block.address,
      size: (slackIsUsed() ? undefined : block.requested) ?? block.usable,
      block,
      interior: address !== block.address,
    };
  const global = staticAt(stopView.reader, address);
  const mayBeElsewhere = reader.snapshot.threadCount > 1 || frames.at(-1)?.function !== 'main';
  const elsewhere = !global && mayBeElsewhere ? reader.frameAround(address) : undefined;
  return global ?? (elsewhere && localAt(stopView, address, [elsewhere])) ?? undefined;
}

/** Splits an array into the elements in a range, for a target that is itself one element of it. */
function elementsIn(reader: Reader, array: MemoryObject, range: Range): MemoryObject[] {
  const type = array.type?.kind === 'array' ? reader.type(array.type.target) : undefined;
  if (!type?.size) return [array];
  const first = Math.max(0, Math.floor(Number(range.address - array.address) / type.size));
  const count = Math.min(MAX_ELEMENTS, (array.type?.count ?? 0) - first);
  return Array.from({ length: Math.max(0, count) }, (_, step) => ({
    ...{ ...array, type, field: undefined, size: type.size },
    name: `${array.name}[${first + step}]`,
    address: array.address + BigInt((first + step) * type.size),
  }));
}

function membersIn(reader: Reader, enclosing: EnclosingObject, range: Range, owner?: Extent): MemoryObject[] {
  const span = { offset: Number(range.address - enclosing.address), size: range.size };
  return leavesIn(enclosing.type, span, reader.type).map(({ path, offset, size, type, field }) => ({
    name: enclosing.prefix + (enclosing.indirect ? path.replace(/^\./, '') : path),
    kind: 'object',
    address: enclosing.address + BigInt(offset),
    size,
    type,
    field,
    owner,
    path: path
      .replace(/\[\d+\]/g, '')
      .split('.')
      .filter(Boolean),
    enclosing,
  }));
}

function objectsWithin(reader: Reader, whole: Extent, range: Range): MemoryObject[] {
  if (!whole.type) return [];
  return membersIn(
    reader,
    { prefix: whole.name, address: whole.address, type: whole.type, indirect: false },
    range,
    whole,
  );
}

function staticsIn(stopView: StopView, range: Range): Extent[] {
  const found = variablesIn(stopView, range).filter(({ variable }) => variable?.storage === 'static');
  let gap = 0;
  for (let address = range.address; address < endOf(range) && gap < MAX_STATIC_GAP && found.length < MAX_STATICS;) {
    const known = found.find((it) => contains(it, address));
    const next = known ?? staticAt(stopView.reader, address);
    if (next && !known) found.push(next);
    gap = next ? 0 : gap + 1;
    address = next ? endOf(next) : address + 1n;
  }
  return found;
}

/** The objects in `range` other than the extent itself, in address order. */
export function neighboursIn(stopView: StopView, extent: Extent, range: Range): MemoryObject[] {
  const whole = wholeOf(extent);
  const enclosing = extent.member?.enclosing;
  const found = (enclosing ? membersIn(stopView.reader, enclosing, range, whole) : []).flatMap((leaf) =>
    overlaps(leaf, extent) ? elementsIn(stopView.reader, leaf, range) : leaf,
  );
  if (enclosing?.indirect && whole) {
    const held = { address: enclosing.address, size: enclosing.type.size };
    found.push(...objectsWithin(stopView.reader, whole, range).filter((part) => !overlaps(part, held)));
  }
  if (whole?.block) {
    const size = stopView.reader.snapshot.target.pointerSize;
    const header = (name: string, address: bigint): MemoryObject => ({
      name,
      kind: 'heap-header',
      address,
      size,
      path: [],
    });
    const headers = [
      header("the block's malloc header", whole.address - BigInt(size)),
      header("the next block's malloc header", whole.address + BigInt(whole.block.usable)),
    ];
    found.push(...(whole.block.headerless ? [] : headers));
  } else if (whole) {
    const outside =
      range.address < whole.address ? range : rangeBetween(maxOf(range.address, endOf(whole)), endOf(range));
    const others =
      whole.variable?.storage === 'static'
        ? staticsIn(stopView, outside)
        : variablesIn(stopView, outside, whole.frame?.level === OTHER_STACK_LEVEL ? [whole.frame] : undefined);
    found.push(
      ...others
        .filter((other) => !overlaps(other, whole))
        .flatMap((other) => objectsWithin(stopView.reader, other, outside)),
    );
    for (const frame of stopView.frames) {
      const slots = stopView
        .position(frame)
        .slots.filter((slot) => slot.valid && !found.some((it) => overlaps(it, slot)));
      const owner = { name: '', address: 0n, size: 0, frame };
      found.push(
        ...slots.map(({ kind, address, size }) => ({ name: SLOT_NAMES[kind], kind, address, size, path: [], owner })),
      );
    }
  }
  return found.filter((it) => overlaps(it, range) && !overlaps(it, extent)).sort(byAddress);
}

/** The innermost member that starts at an address, as an extent of its own. */
export function leafAt(reader: Reader, whole: Extent, address: bigint): Extent | undefined {
  const [leaf] = objectsWithin(reader, whole, { address, size: 1 });
  if (!leaf?.enclosing || leaf.address !== address || leaf.field?.bitSize !== undefined) return undefined;
  return leaf.name === whole.name
    ? whole
    : { name: leaf.name, address, size: leaf.size, type: leaf.type, member: { enclosing: leaf.enclosing, whole } };
}
