import type { Evaluator } from '../../evaluate/evaluator';
import { leafAt, objectAt, SLOT_NAMES, type MemoryObject } from '../../evaluate/objects';
import type { Lvalue } from '../../evaluate/lvalues';
import { pointerCopyChain, basePointerOf, type PointerStorage } from '../../evaluate/pointer-storage';
import type { StopView } from '../../evaluate/stop-view';
import { leavesIn } from '../../layout/members';
import type { FrameSlot } from '../../snapshot/frame-slots';
import { shortName, type Frame } from '../../snapshot/snapshot';
import { partsOf } from '../../source/expressions';
import type { FollowedPointer } from '../../source/followed-pointers';
import type { AnalysisContext } from '../../writes/analysis-context';
import { midStatementEvaluator } from '../../writes/running-writes';
import { compiledVariants } from '../../writes/statement-writes';
import { isVtablePointer, readableName } from './strays';

/** What the debugger knows of a crash beyond the snapshot. */
export interface Crash {
  signal: string;
  /** Undefined where the system does not say. */
  isCode(address: bigint): boolean | undefined;
}

/** An object whose corruption may have caused the crash. */
export interface Suspect extends MemoryObject {
  /** The bad pointer that it holds. */
  value?: bigint;
}

const MAX_FRAMES = 4;
const BELOW_STACK = 512;

function slotSuspect(kind: FrameSlot['kind'], address: bigint, size: number, frame?: Frame): Suspect {
  return { name: `the ${SLOT_NAMES[kind]}${frame ? ` of ${shortName(frame)}` : ''}`, kind, address, size, path: [] };
}

function smashedCanary(context: AnalysisContext): Suspect[] {
  const aborting = context.reader.snapshot.frames.findLast((frame) => frame.function.includes('stack_chk_fail'));
  const frame = aborting && context.frames.find(({ level }) => level > aborting.level);
  const slot = frame && context.position(frame).slots.find(({ kind }) => kind === 'canary');
  return slot ? [slotSuspect('canary', slot.address, slot.size, frame)] : [];
}

/**
 * A corrupt return address. x86 faults at the `ret` when the address is not canonical, and otherwise at the address
 * itself.
 */
function badReturnAddress({ reader }: StopView, crash: Crash): Suspect[] {
  const { frames, target } = reader.snapshot;
  const [top] = frames;
  const size = target.pointerSize;
  if (top?.sp === undefined) return [];
  const text = reader.code(top)?.instructions.find(({ address }) => address === top.pc)?.text;
  if (text?.startsWith('ret')) return [slotSuspect('return-address', top.sp, size, top)];
  if (crash.isCode(top.pc) ?? reader.bytes({ address: top.pc, size: 1 }) !== undefined) return [];
  const x86 = target.arch === 'x86_64' || target.arch === 'i386';
  const below = Array.from(
    { length: x86 ? 1 : BELOW_STACK / size },
    (_, index) => (top.sp ?? 0n) - BigInt((index + 1) * size),
  );
  const popped = below.find((address) => reader.pointerAt(address) === top.pc);
  return popped === undefined ? [] : [slotSuspect('return-address', popped, size)];
}

function badVtable(evaluator: Evaluator, object: Lvalue | undefined, crash: Crash): Suspect[] {
  const { reader } = evaluator.stopView;
  if (object?.address === undefined || !object.type) return [];
  const [first] = leavesIn(object.type, { offset: 0, size: 1 }, reader.type);
  const value = first && isVtablePointer({ name: first.path }) ? reader.pointerAt(object.address) : undefined;
  const method = value === undefined ? undefined : reader.pointerAt(value);
  if (!first || value === undefined || (method !== undefined && crash.isCode(method) !== false)) return [];
  const whole = objectAt(evaluator.stopView, object.address, object.name);
  const name = (whole && leafAt(reader, whole, object.address)?.name) ?? object.name + first.path;
  return [
    {
      name: readableName(name),
      kind: 'object',
      address: object.address,
      size: first.size,
      type: first.type,
      path: [],
      value,
    },
  ];
}

function badPointer(evaluator: Evaluator, { expr, use, index }: FollowedPointer, crash: Crash): Suspect[] {
  const { reader } = evaluator.stopView;
  const pointer = evaluator.pointer(expr);
  const address = pointer?.address;
  const isReadable = (at: bigint): boolean => reader.bytes({ address: at, size: 1 }) !== undefined;
  const suspect = ({ name, address: at, type }: Pick<PointerStorage, 'name' | 'address' | 'type'>): Suspect => ({
    name,
    kind: 'object',
    address: at,
    size: type.size,
    type,
    path: [],
    value: address,
  });
  if (!pointer || address === undefined) return badVtable(evaluator, evaluator.lvalue(expr), crash);
  const calls = use === 'call' || pointer.pointee?.kind === 'function';
  if ((calls && crash.isCode(address) === false) || !isReadable(address))
    return pointerCopyChain(evaluator, basePointerOf(evaluator, expr, true) ?? expr)
      .slice(-1)
      .map(suspect);
  const element =
    index && evaluator.dereferencedPointer({ kind: 'index', base: expr, index, text: expr.text })?.address;
  const counter =
    element !== undefined && !isReadable(element)
      ? partsOf(index ?? expr)
          .map((it) => evaluator.lvalue(it))
          .find(Boolean)
      : undefined;
  if (counter?.address !== undefined && counter.type)
    return [{ ...suspect({ ...counter, address: counter.address, type: counter.type }), value: undefined }];
  return badVtable(evaluator, evaluator.dereference(pointer, `(*${expr.text})`), crash);
}

/** The bad pointers that the innermost statements follow, each traced to where it was first copied from. */
function badPointers(context: AnalysisContext, crash: Crash): Suspect[] {
  const own = context.frames.filter((frame) => context.position(frame).file).slice(0, MAX_FRAMES);
  for (const frame of own) {
    const suspects = compiledVariants(context, frame).flatMap(({ fn, statement }) => {
      const self: FollowedPointer[] = [{ expr: { kind: 'name', name: 'this', text: 'this' }, use: 'data' }];
      return [...fn.pointersFollowedIn(statement), ...(fn.file.cplusplus ? self : [])]
        .filter(({ use }) => use !== 'argument' || frame.level > 0)
        .flatMap((followed) => badPointer(midStatementEvaluator(context, frame, fn), followed, crash));
    });
    // Null pointers come last: they are often passed on purpose, or tested before use.
    if (suspects.length > 0) return suspects.sort((a, b) => Number(a.value === 0n) - Number(b.value === 0n));
  }
  return [];
}

/** The objects whose corruption may have caused a crash, the likeliest first. */
export function crashSuspects(context: AnalysisContext, crash: Crash): Suspect[] {
  const canary = smashedCanary(context);
  if (canary.length > 0 || !/^SIG(SEGV|BUS|ILL|TRAP)$/.test(crash.signal)) return canary;
  const [top] = context.reader.snapshot.frames;
  const [pointers, returns] = [badPointers(context, crash), badReturnAddress(context, crash)];
  const jumped = pointers.filter(({ value }) => value === top?.pc);
  const all = returns.length > 0 ? [...jumped, ...returns] : pointers;
  return all.filter((it, index) => all.findIndex(({ address }) => address === it.address) === index);
}
