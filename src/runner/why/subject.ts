import { basename } from 'node:path';
import type { Anchor, AddressSpace } from '../../debugger/private/address-space';
import { absenceOf } from '../../evaluate/absence';
import { Evaluator } from '../../evaluate/evaluator';
import { SLOT_NAMES, type MemoryObject } from '../../evaluate/objects';
import type { Lvalue } from '../../evaluate/lvalues';
import type { StopView } from '../../evaluate/stop-view';
import { hexAddress, sameBytes } from '../../layout/bytes';
import { decodeInteger } from '../../layout/decode';
import { fieldSpan, leavesIn } from '../../layout/members';
import type { TypeLayout, TypeLookup } from '../../layout/types';
import { parseInstruction } from '../../snapshot/instruction';
import { ANY_SCOPE, shortName, type Frame, type Variable } from '../../snapshot/snapshot';
import { partsOf, SCOPED_NAME, type Expr } from '../../source/expressions';
import { MAX_WATCHED_BYTES, SubjectValue } from './contents';
import { wordsOf, type Word } from './hardware-words';
import type { ObservedState, Question } from './question';

/** Which call creates a local's frame, and where the local lies in it. A rerun starts its watch at that call. */
export interface Birth {
  /** The call instruction, or the function's entry where the call is not known. */
  creationPoint: Anchor;
  entry: Anchor;
  /** From the frame's canonical frame address (CFA). */
  offset: number;
  /** The CFA of the frame that executes `creationPoint`. It tells recursive calls apart. */
  creationTop: bigint;
  pass?: number;
  /** The instructions that move the stack pointer, if the function has a variable-length array or calls alloca. */
  stackMoves: Anchor[];
}

/** The subject in one run, with its address in a form that holds in the next run too. */
export interface LocatedSubject extends ObservedState {
  subject: MemoryObject;
  bytes: Uint8Array;
  value: string;
  anchor: Anchor;
  /** The heap storage of a string or a vector, which is watched too. */
  contents?: { subject: MemoryObject; anchor: Anchor; bytes: Uint8Array };
  /** The subject is a string or a vector with no heap storage. */
  isSelfContained: boolean;
  birth?: Birth;
  /** The function whose frame holds the subject. */
  owner?: Anchor;
  /** The start of the subject's heap block, as an offset from the subject: zero or negative. */
  blockStart?: number;
  /** The subject lies in a module's data, so it exists from the program's start. */
  isStatic: boolean;
}

const RED_ZONE = 128n;

/** The frames whose source file is the user's, innermost first. */
export function ownFrames(stopView: StopView): Frame[] {
  return stopView.frames.filter((frame) => stopView.position(frame).file);
}

/** The subject for an evaluated expression or row, or a message that says why it cannot be watched. */
export function subjectAt(
  name: string,
  lvalue: Partial<Lvalue> & { type: TypeLayout },
  absence = 'is not in memory there',
): MemoryObject | string {
  const { address, type, field } = lvalue;
  if (address === undefined)
    return lvalue.indirect || lvalue.subscripted
      ? `The address of ${name} cannot be worked out there.`
      : `${name} ${absence}.`;
  const size = field ? fieldSpan(field, type).size : type.size;
  if (size === 0 || size > MAX_WATCHED_BYTES)
    return `${name} has ${size ? 'more than 1 MB' : 'no known size'}. Ask about a part of it.`;
  return { name, kind: 'object', address, size, type, field, path: [] };
}

/** Qualifies a global's name with its namespace or class, so that the answer shows which one was meant. */
function withScopes({ reader }: StopView, frame: Frame, expression: string, anyScope: boolean): string {
  return expression.replace(new RegExp(SCOPED_NAME, 'u'), (name) => {
    if (name.includes('::') || frame.variables?.some((it) => it.name === name || it.name === 'this')) return name;
    const visible = reader.named('global', frame, name);
    const found = visible === null && anyScope ? reader.named('global', frame, ANY_SCOPE + name) : visible;
    return found?.name.replaceAll('(anonymous namespace)::', '') ?? name;
  });
}

function absentVariableIn({ variables }: Frame, expr: Expr): Variable | undefined {
  return partsOf(expr)
    .map((part) => (part.kind === 'name' ? variables?.find(({ name }) => name === part.name) : undefined))
    .find((variable) => variable?.absence);
}

/** The subject that a question names at a stop, or a message that says why there is none. */
export function subjectOf(
  stopView: StopView,
  { expression, slot, level }: Omit<Question, 'moment'>,
  expr: Expr | undefined,
): MemoryObject | string {
  const own = ownFrames(stopView);
  const chosen = stopView.frames.filter((it) =>
    level === undefined ? own.includes(it) : it.level === (own[0]?.level ?? 0) + level,
  );
  const found = chosen[0] && slot && stopView.position(chosen[0]).slots.find(({ kind }) => kind === slot);
  if (found) return { ...found, name: `the ${SLOT_NAMES[slot]}`, path: [] };
  // After main, only globals are left.
  const frames = chosen.length > 0 ? chosen : [{ level: 0, function: '', pc: 0n }];
  for (const anyScope of [false, true])
    for (const frame of expr ? frames : []) {
      const { fn } = stopView.position(frame).variants[0] ?? {};
      const lvalue = expr && new Evaluator(stopView, frame, fn, { midStatement: true, anyScope }).lvalue(expr);
      const absent = expr && absentVariableIn(frame, expr);
      const absence = absenceOf(stopView, frame, absent);
      if (absent?.absence === 'unknown-type') return `${absent.name} ${absence}.`;
      if (lvalue?.type)
        return subjectAt(
          withScopes(stopView, frame, expression ?? '', anyScope),
          { ...lvalue, type: lvalue.type },
          absence,
        );
    }
  const [top] = own;
  const mayLackVariables =
    top &&
    (top.optimised ||
      (top.variables?.length === 0 && (stopView.position(top).variants[0]?.fn.localNames.length ?? 0) > 0));
  const advice = mayLackVariables ? ' This build may have left it out; build with -g -O0.' : '';
  return `${expression ?? SLOT_NAMES[slot ?? 'canary']} is not known ${own[0] ? `in ${shortName(own[0])}, at ${basename(own[0].file ?? '')}:${own[0].line}` : 'there'}.${advice}`;
}

function stackMovesIn(stopView: StopView, frame: Frame): bigint[] {
  const { instructions = [], bodyStart = 0n } = stopView.reader.code(frame) ?? {};
  const moves = instructions
    .filter(({ address, text }) => address >= bodyStart && /\b[re]?sp\b/.test(text))
    .map(({ address, text }) => ({ address, ...parseInstruction(text, stopView.reader.snapshot.target.arch) }))
    .filter(
      ({ operation, register = '', stores }) =>
        /^(sub|add|mov|lea)/.test(operation) && /^[re]?sp$/.test(register) && !stores,
    );
  const isDynamic =
    moves.some(
      ({ immediate, memory, source = '' }) =>
        immediate === undefined && !memory && !/^([re]bp|x29|r7|r11)$/.test(source),
    ) || stopView.position(frame).variants.some(({ fn }) => fn.callsAlloca);
  return isDynamic ? moves.map(({ address }) => address) : [];
}

function birthOf(stopView: StopView, frame: Frame, address: bigint, addressSpace: AddressSpace): Birth | undefined {
  const { start, cfa } = frame;
  if (start === undefined || cfa === undefined) return undefined;
  const caller = stopView.frames.find((it) => it.level > frame.level && it.cfa !== cfa);
  const adjacent =
    caller &&
    stopView.reader.snapshot.frames.every(
      (it) => it.level <= frame.level || it.level >= caller.level || it.cfa === cfa,
    );
  const code = adjacent ? stopView.reader.code(caller)?.instructions : undefined;
  const call = code?.findLast((it) => it.address < (caller?.pc ?? 0n));
  // A breakpoint on the call site stops less often than one on the function, which may have other callers.
  const [creationPoint, creationTop] =
    call && /^(call|bl)/.test(call.text) ? [call.address, caller?.cfa ?? 0n] : [start, cfa];
  const stackMoves =
    address >= (frame.sp ?? 0n) ? stackMovesIn(stopView, frame).map((it) => addressSpace.anchor(it)) : [];
  return {
    creationPoint: addressSpace.anchor(creationPoint),
    entry: addressSpace.anchor(start),
    offset: Number(address - cfa),
    creationTop,
    stackMoves,
  };
}

function watchableContents(
  { reader }: StopView,
  { contents: subject }: SubjectValue,
  addressSpace: AddressSpace,
): LocatedSubject['contents'] {
  const bytes = subject && reader.bytes(subject);
  const anchor = subject && addressSpace.anchor(subject.address);
  return subject && bytes && anchor && anchor.region !== '[stack]' ? { subject, anchor, bytes } : undefined;
}

/** The subject's words, then those of its heap storage, whose offsets continue from the subject's size. */
export function wordsToWatch({ subject, contents }: LocatedSubject, pointerSize: number): Word[] {
  const more = contents ? wordsOf(contents.subject, pointerSize) : [];
  return [...wordsOf(subject, pointerSize), ...more.map(([offset, size]): Word => [subject.size + offset, size])];
}

/** Reads the subject and works out how another run can find it. Returns a message if it cannot be read. */
export function locatedSubjectOf(
  stopView: StopView,
  subject: MemoryObject,
  addressSpace: AddressSpace,
): LocatedSubject | string {
  const { reader } = stopView;
  const { address } = subject;
  const bytes = reader.bytes(subject);
  const holds = ({ sp, cfa, level }: Frame): boolean =>
    sp !== undefined && cfa !== undefined && address >= sp - (level === 0 ? RED_ZONE : 0n) && address < cfa;
  const frame = stopView.frames.find(
    (it) => holds(it) && (subject.kind === 'object' || subject.name.includes(' of ') || address >= (it.sp ?? 0n)),
  );
  const anchor = addressSpace.anchor(address);
  const block = frame || subject.kind !== 'object' ? undefined : reader.block(address);
  const elsewhere = frame || block || anchor.region.startsWith('/') ? undefined : reader.frameAround(address);
  const owner = (frame ?? elsewhere)?.start;
  if (!bytes) return `${subject.name} cannot be read there: its address would be ${hexAddress(address)}.`;
  const value = new SubjectValue(reader, subject);
  return {
    subject,
    bytes,
    value: value.text,
    contents: watchableContents(stopView, value, addressSpace),
    isSelfContained: value.isSelfContained,
    stack: ownFrames(stopView).map(shortName),
    anchor,
    birth: frame && birthOf(stopView, frame, address, addressSpace),
    owner: owner === undefined ? undefined : addressSpace.anchor(owner),
    blockStart: block && Number(block.address - address),
    isStatic: anchor.region.startsWith('/'),
  };
}

/**
 * Whether two runs have the same value. Ignores what differs between equal runs: padding, unions, bytes after a
 * string's end, and pointers but for being null.
 */
export function looksAlike(
  { type, field }: MemoryObject,
  lookup: TypeLookup,
  first: Uint8Array,
  second: Uint8Array,
): boolean {
  const isZero = (bytes: Uint8Array): boolean => !bytes.some(Boolean);
  if (first.length !== second.length) return false;
  if (!type) return true;
  if (field?.bitSize !== undefined)
    return decodeInteger(type, first, 'little', field) === decodeInteger(type, second, 'little', field);
  return leavesIn(type, { offset: 0, size: type.size }, lookup).every(({ offset, size, type: leaf }) => {
    const [a, b] = [first, second].map((bytes) => bytes.subarray(offset, offset + size)) as [Uint8Array, Uint8Array];
    const element = leaf.kind === 'array' ? lookup(leaf.target ?? '') : leaf;
    if (leaf.kind === 'union') return true;
    if (element?.kind === 'pointer' || element?.kind === 'reference') return isZero(a) === isZero(b);
    const end = leaf.kind === 'array' && element?.name === 'char' ? a.indexOf(0) + 1 || size : size;
    return sameBytes(a.subarray(0, end), b.subarray(0, end));
  });
}
