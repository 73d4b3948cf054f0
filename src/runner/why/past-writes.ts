import { isAbsolute } from 'node:path';
import { formatBytes } from '../../checks/harm/blame';
import type { CallLocation, PastWrite } from '../../checks/history';
import { allocatorIn } from '../../checks/hits/judge-hit';
import type { LocatedJudgement } from '../../checks/hits/merged-stores';
import type { Anchor } from '../../debugger/private/address-space';
import type { RecordedWrite, Recording, StackEntry } from '../../debugger/protocol/run-messages';
import type { MemoryObject } from '../../evaluate/objects';
import { hexBytes } from '../../layout/bytes';
import type { DecodeOptions } from '../../layout/decode';
import { bitMaskOf, leavesIn, type Member, type Span } from '../../layout/members';
import { standardKindOf } from '../../layout/standard-types';
import type { ByteOrder, TypeLookup } from '../../layout/types';
import { shortName } from '../../snapshot/snapshot';
import { isSystemPath, type SourceLibrary } from '../../source/library';
import { withPath } from '../../source/member-path';
import type { ChangedBytes } from '../../writes/running-writes';
import { looksAlike, type LocatedSubject } from './subject';

export interface JudgedWrite extends LocatedJudgement {
  write: RecordedWrite;
  /** Where `pointer` is stored, so that another run can watch it. For a local, also the function that owns it. */
  pointerAt?: { anchor: Anchor; owner?: Anchor; function?: string };
}

/** The raw material of a history: the subject, its recorded writes, and their judgements by serial number. */
export interface Evidence {
  located: LocatedSubject;
  recording: Recording;
  judged: Map<number, JudgedWrite>;
}

const WHOLE_VALUE_BYTES = 256;
const MAX_HEX_BYTES = 16;

export function writtenPart({ subject, contents }: LocatedSubject, { inContents }: RecordedWrite): MemoryObject {
  return inContents && contents ? contents.subject : subject;
}

/**
 * The subject is on a stack, but the call that made its frame is not known. So the recording also has writes by earlier
 * calls that used the same bytes.
 */
export function isInUnknownFrame({ birth, anchor, owner }: LocatedSubject): boolean {
  return !birth && (anchor.region === '[stack]' || owner !== undefined);
}

/** Whether two runs recorded the same write, so that the judgement of one holds for the other. */
export function isSameWrite(a: RecordedWrite, b: RecordedWrite, located: LocatedSubject, lookup: TypeLookup): boolean {
  const subject = writtenPart(located, a);
  const whole = a.after.length === subject.size;
  // Bytes that neither write changed are ignored: they may be uninitialised, and so differ between runs.
  const after = a.after.map((byte, index) =>
    byte === a.before[index] && b.after[index] === b.before[index] ? (b.after[index] ?? 0) : byte,
  );
  return (
    a.serial === b.serial &&
    a.by === b.by &&
    a.inContents === b.inContents &&
    (whole ? looksAlike(subject, lookup, after, b.after) : a.offset === b.offset)
  );
}

/** The writes to the subject, oldest first, without those to earlier objects at the same address. */
export function ownWrites({ located, recording, judged }: Evidence): RecordedWrite[] {
  const { subject } = located;
  const first = recording.writes[0]?.serial ?? Infinity;
  const earlier = [...judged.values()]
    .filter(({ write, finding }) => finding && write.serial < first)
    .map(({ write }) => write);
  const inUnknownFrame = isInUnknownFrame(located);
  // Heap contents start at their block's first byte, where the allocator keeps its free-list links. Writes up to its
  // last one belong to an earlier block.
  const allocated =
    recording.writes.findLast(({ inContents, stack }) => inContents && allocatorIn(recording.stacks[stack ?? -1] ?? []))
      ?.serial ?? 0;
  const all = [...earlier, ...recording.writes].filter(({ by, inContents, serial }) =>
    inContents ? serial > allocated : serial > recording.allocated && (!inUnknownFrame || by !== 'unseen'),
  );
  const root = /[\p{L}\p{N}_$]+/u.exec(subject.name)?.[0];
  const declarations = all.flatMap(({ serial }) => judged.get(serial)?.declares ?? []);
  const isBirth = ({ serial }: RecordedWrite): boolean => {
    const declared = judged.get(serial)?.declares;
    return (
      declared !== undefined &&
      (inUnknownFrame || declared !== (declarations.includes(root ?? '') ? root : declarations.at(-1)))
    );
  };
  const foreign = all.findLast(isBirth)?.serial ?? 0;
  const freed = recording.frees.findLast(({ after }) => after < recording.count)?.after ?? 0;
  const since = all.filter(({ serial }) => serial > freed && serial >= foreign + Number(!inUnknownFrame));
  const lastStray =
    inUnknownFrame && subject.kind !== 'object'
      ? since.findLastIndex(({ serial }) => judged.get(serial)?.verdict !== 'stray')
      : -1;
  return lastStray < since.length - 1 ? since.slice(lastStray + 1) : since;
}

export function placesOf(stack: readonly StackEntry[], sources: SourceLibrary): CallLocation[] {
  const places = stack.map(({ function: name, file, line }) => ({
    function: shortName({ function: name }),
    ...(file !== undefined && isAbsolute(file) ? { file: sources.localPath(file), line } : {}),
  }));
  const main = places.findIndex((it) => it.function === 'main');
  return main < 0 ? places : places.slice(0, main + 1);
}

export function ownPlaceOf(places: readonly CallLocation[]): CallLocation | undefined {
  return places.find(({ file }) => file !== undefined && !isSystemPath(file));
}

/** The source location of a write. `filed` is its stack by the line table, whose line the judgement may correct. */
export function placeOfWrite(
  filed: CallLocation[],
  { line, approximate }: Pick<LocatedJudgement, 'line' | 'approximate'>,
): Pick<PastWrite, keyof CallLocation | 'stack' | 'filedLine' | 'approximate'> {
  const own = ownPlaceOf(filed);
  if (!own) return { function: filed[0]?.function ?? '', stack: filed };
  const place = { ...own, line: line ?? own.line };
  const stack = filed.map((it) => (it === own ? place : it));
  return { ...place, stack, approximate, filedLine: place.line === own.line || own.line === 0 ? undefined : own.line };
}

type Values = Pick<PastWrite, 'before' | 'after' | 'member'>;

/**
 * The changed bytes in hex. For when the old and new values print the same, as when they are truncated or differ after
 * a string's end.
 */
export function changedBytesOf(
  { name }: MemoryObject,
  write: Pick<RecordedWrite, 'offset' | 'before' | 'after'>,
): Values {
  const { offset, size } = changedSpan(write);
  const format = (bytes: Uint8Array): string =>
    hexBytes(bytes.subarray(offset - write.offset).subarray(0, size), MAX_HEX_BYTES);
  const span = size === 1 ? `byte ${offset}` : `bytes ${offset}–${offset + size - 1}`;
  return { before: format(write.before), after: format(write.after), member: `${span} of ${name}` };
}

/** A string keeps its short text, or else its capacity, in a union. */
function stringMemberIn(union: Member, isShort: boolean, lookup: TypeLookup): Member {
  const members = (union.type.fields ?? []).flatMap((field) => {
    const type = lookup(field.type);
    return type ? [{ ...union, type, field, size: type.size, path: `${union.path}.${field.name}` }] : [];
  });
  const member = members.find(({ type }) => type.kind === (isShort ? 'array' : 'int'));
  return member && isShort ? { ...member, path: '' } : (member ?? union);
}

/** A write's old and new values. For a struct or an array, those of the member or element that changed. */
function valuesOf(located: LocatedSubject, write: RecordedWrite, decoding: DecodeOptions): Values {
  const subject = writtenPart(located, write);
  const changed = changedSpan(write);
  const { type, field } = subject;
  const [first, ...others] = type && !field?.bitSize ? leavesIn(type, changed, decoding.lookup) : [];
  const inString = first?.type.kind === 'union' && type && standardKindOf(type) === 'basic_string';
  const leaf = inString ? stringMemberIn(first, located.isSelfContained, decoding.lookup) : first;
  const element = leaf?.type.kind === 'array' ? decoding.lookup(leaf.type.target ?? '') : undefined;
  const index = leaf && element?.size ? Math.floor((changed.offset - leaf.offset) / element.size) : 0;
  const single = leaf && element && (leaf.size > WHOLE_VALUE_BYTES || (!element.char && changed.size <= element.size));
  const part = single
    ? { path: `${leaf.path}[${index}]`, offset: leaf.offset + index * element.size, size: element.size, type: element }
    : others.length === 0 || subject.size > WHOLE_VALUE_BYTES
      ? leaf
      : undefined;
  const shown =
    part && part.offset >= write.offset
      ? part
      : { path: '', offset: write.offset, size: subject.size, type: write.offset ? undefined : type, field };
  const format = (bytes: Uint8Array): string =>
    formatBytes(
      bytes.subarray(shown.offset - write.offset).subarray(0, shown.size),
      decoding,
      shown.type,
      'field' in shown ? (shown.field ?? field) : undefined,
    );
  const [before, after] = [format(write.before), format(write.after)];
  if (before === after) return changedBytesOf(subject, write);
  const beyond = shown.offset + shown.size < changed.offset + changed.size ? ' and beyond' : '';
  return { before, after, member: shown.path ? withPath(subject.name, shown.path) + beyond : undefined };
}

/**
 * The subject's writes, newest first. One that was not judged inherits the verdict of another from the same stack, if
 * that verdict is `direct` and so holds for every pass.
 */
export function pastWrites(evidence: Evidence, sources: SourceLibrary, decoding: DecodeOptions): PastWrite[] {
  const { located, recording, judged } = evidence;
  const direct = new Map([...judged.values()].filter((it) => it.direct).map((it) => [it.write.stack, it]));
  const shared = new Set([...judged.values()].filter((it) => it.line ?? it.approximate).map((it) => it.write.stack));
  return ownWrites(evidence)
    .map((write) => {
      const { serial, by, thread, stack, simultaneous } = write;
      const judgement = judged.get(serial) ?? direct.get(stack ?? -1);
      const { verdict = 'unknown', through, finding } = judgement ?? {};
      return {
        serial,
        ...placeOfWrite(
          placesOf(recording.stacks[stack ?? -1] ?? [], sources),
          judgement ?? { approximate: shared.has(stack) || undefined },
        ),
        ...valuesOf(located, write, decoding),
        verdict,
        by,
        thread,
        simultaneous,
        through,
        finding,
      };
    })
    .reverse();
}

/** The span from the first changed byte to the last. */
export function changedSpan({ offset, before, after }: Pick<RecordedWrite, 'offset' | 'before' | 'after'>): Span {
  const differs = (byte: number, index: number): boolean => byte !== before[index];
  const first = after.findIndex(differs);
  return { offset: offset + first, size: after.findLastIndex(differs) + 1 - first };
}

/** The bytes and bits that a write changed. For a bit-field, only its own bits count. */
export function changeMadeBy(
  { address, field }: MemoryObject,
  write: Pick<RecordedWrite, 'offset' | 'before' | 'after'>,
  order: ByteOrder,
): ChangedBytes {
  const { offset, size } = changedSpan(write);
  const own = bitMaskOf(field, order);
  const mask = write.after
    .map((byte, index) => (byte ^ (write.before[index] ?? 0)) & (own?.[write.offset + index] ?? 0xff))
    .subarray(offset - write.offset);
  return { address: address + BigInt(offset), size, bits: { mask, order } };
}
