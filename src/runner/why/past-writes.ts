import { isAbsolute } from 'node:path';
import { formatBytes } from '../../checks/harm/blame';
import type { CallPlace, PastWrite } from '../../checks/history';
import type { Judgement } from '../../checks/hits/judge-hit';
import type { Anchor } from '../../debugger/private/address-space';
import type { RecordedWrite, Recording, StackEntry } from '../../debugger/private/run-messages';
import type { Neighbour } from '../../evaluate/objects';
import type { DecodeOptions } from '../../layout/decode';
import { leavesIn, type Span } from '../../layout/members';
import type { TypeLookup } from '../../layout/types';
import { shortName } from '../../snapshot/snapshot';
import { isSystemPath, type SourceLibrary } from '../../source/library';
import { looksAlike, type Sighting } from './subject';

export interface JudgedWrite extends Judgement {
  write: RecordedWrite;
  /** For `pointer`: where another run finds it, and the function that has it as a local. */
  pointerAt?: { anchor: Anchor; owner?: Anchor; function?: string };
}

/** What a history is put together from. */
export interface Evidence {
  sighting: Sighting;
  recording: Recording;
  judged: Map<number, JudgedWrite>;
}

const WHOLE_VALUE_BYTES = 256;

/** A judgement holds only for the very write that it was made of. */
export function isSameWrite(a: RecordedWrite, b: RecordedWrite, subject: Neighbour, lookup: TypeLookup): boolean {
  const whole = a.after.length === subject.size;
  return (
    a.serial === b.serial &&
    a.by === b.by &&
    (whole ? looksAlike(subject, lookup, a.after, b.after) : a.offset === b.offset)
  );
}

/** The writes to the subject itself, oldest first, without those to what had its bytes before. */
export function ownWrites({ sighting, recording, judged }: Evidence): RecordedWrite[] {
  const { subject, birth, anchor } = sighting;
  const first = recording.writes[0]?.serial ?? Infinity;
  const earlier = [...judged.values()]
    .filter(({ write, finding }) => finding && write.serial < first)
    .map(({ write }) => write);
  // Every call and return uses the stack unseen.
  const adrift = !birth && (anchor.landmark === '[stack]' || sighting.owner !== undefined);
  const all = [...earlier, ...recording.writes].filter(({ by }) => !adrift || by !== 'unseen');
  const root = /[\p{L}\p{N}_$]+/u.exec(subject.name)?.[0];
  const declarations = all.flatMap(({ serial }) => judged.get(serial)?.declares ?? []);
  const isBirth = ({ serial }: RecordedWrite): boolean => {
    const declared = judged.get(serial)?.declares;
    return (
      declared !== undefined &&
      (adrift || declared !== (declarations.includes(root ?? '') ? root : declarations.at(-1)))
    );
  };
  const foreign = all.findLast(isBirth)?.serial ?? 0;
  const freed = recording.frees.findLast(({ after }) => after < recording.count)?.after ?? 0;
  const since = all.filter(({ serial }) => serial > freed && serial >= foreign + Number(!adrift));
  const lastStray =
    adrift && subject.kind !== 'object'
      ? since.findLastIndex(({ serial }) => judged.get(serial)?.verdict !== 'stray')
      : -1;
  return lastStray < since.length - 1 ? since.slice(lastStray + 1) : since;
}

export function placesOf(stack: readonly StackEntry[], sources: SourceLibrary): CallPlace[] {
  const places = stack.map(({ function: name, file, line }) => ({
    function: shortName({ function: name }),
    ...(file !== undefined && isAbsolute(file) ? { file: sources.localPath(file), line } : {}),
  }));
  const main = places.findIndex((it) => it.function === 'main');
  return main < 0 ? places : places.slice(0, main + 1);
}

export function ownPlaceOf(places: readonly CallPlace[]): CallPlace | undefined {
  return places.find(({ file }) => file !== undefined && !isSystemPath(file));
}

/** Of a struct or an array, the one member that changed says more than the whole. */
function valuesOf(
  subject: Neighbour,
  write: RecordedWrite,
  decoding: DecodeOptions,
): Pick<PastWrite, 'before' | 'after' | 'member'> {
  const changed = changedSpan(write);
  const { type, field } = subject;
  const [leaf, ...others] = type && !field?.bitSize ? leavesIn(type, changed, decoding.lookup) : [];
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
  return {
    before: format(write.before),
    after: format(write.after),
    member: shown.path ? subject.name + shown.path : undefined,
  };
}

/** Newest first. A write that was not judged takes its site's verdict only where the site names the subject itself. */
export function pastWrites(evidence: Evidence, sources: SourceLibrary, decoding: DecodeOptions): PastWrite[] {
  const { sighting, recording, judged } = evidence;
  const direct = new Map([...judged.values()].filter((it) => it.direct).map((it) => [it.write.site, it]));
  return ownWrites(evidence)
    .map((write) => {
      const { serial, by, thread, site } = write;
      const { verdict = 'unknown', through, finding } = judged.get(serial) ?? direct.get(site ?? -1) ?? {};
      const stack = placesOf(recording.stacks[site ?? -1] ?? [], sources);
      const place = ownPlaceOf(stack) ?? { function: stack[0]?.function ?? '' };
      return {
        serial,
        ...place,
        ...valuesOf(sighting.subject, write, decoding),
        verdict,
        by,
        thread,
        stack,
        through,
        finding,
      };
    })
    .reverse();
}

/** From the first byte that differs to the last. */
export function changedSpan({ offset, before, after }: Pick<RecordedWrite, 'offset' | 'before' | 'after'>): Span {
  const differs = (byte: number, index: number): boolean => byte !== before[index];
  const first = after.findIndex(differs);
  return { offset: offset + first, size: after.findLastIndex(differs) + 1 - first };
}
