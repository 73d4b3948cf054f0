import { intersect } from '../../checks/harm/damage';
import type { History, PastWrite } from '../../checks/history';
import { judgeAndLocate } from '../../checks/hits/merged-stores';
import type { MemoryObject } from '../../evaluate/objects';
import { Reader } from '../../snapshot/reader';
import type { Range, Segment } from '../../snapshot/snapshot';
import { AnalysisContext } from '../../writes/analysis-context';
import { SubjectValue } from './contents';
import { changedBytesOf, changeMadeBy, placeOfWrite, placesOf } from './past-writes';

/** The change at which Trace Writer stopped. */
export interface TracedChange {
  subject: MemoryObject;
  before: Uint8Array;
  after: Uint8Array;
  by: PastWrite['by'];
  /** The instruction that made it, where that is known. */
  at?: bigint;
  /** The bytes that the instruction stored to. */
  store?: Range;
}

function withBytes(segment: Segment, address: bigint, bytes: Uint8Array): Segment {
  const shared = intersect({ address, size: bytes.length }, { address: segment.address, size: segment.bytes.length });
  if (shared.size === 0) return segment;
  const [copy, from] = [Uint8Array.from(segment.bytes), Number(shared.address - address)];
  copy.set(bytes.subarray(from, from + shared.size), Number(shared.address - segment.address));
  return { ...segment, bytes: copy };
}

/**
 * A copy of the stop with the pc and the subject's bytes as they were before the write. The program itself is not
 * changed.
 */
function rewound(
  { reader, sources, contracts }: AnalysisContext,
  { subject, before, at }: TracedChange,
): AnalysisContext {
  const { snapshot, needs } = reader;
  const [top, ...callers] = snapshot.frames;
  const pc = at === undefined ? (top?.pc ?? 0n) - 1n : at + 1n;
  const line = top && reader.code(top)?.rows.findLast(({ address }) => address <= pc)?.line;
  const frames = top && line !== undefined ? [{ ...top, pc, line }, ...callers] : snapshot.frames;
  const memory = snapshot.memory.map((segment) => withBytes(segment, subject.address, before));
  return new AnalysisContext(new Reader({ ...snapshot, frames, memory }, needs), sources, contracts);
}

/** Judges the one write that Trace Writer caught, and returns it as a Why answer. */
export function historyOfTrace(now: AnalysisContext, change: TracedChange): History {
  const { subject, before, after, by, store } = change;
  const context = rewound(now, change);
  const changed = changeMadeBy(subject, { offset: 0, before, after }, now.reader.snapshot.target.byteOrder);
  const hit = { subject, store, after: now.reader, changed };
  const judgement = by === 'unseen' ? undefined : judgeAndLocate(context, hit, by === 'kernel');
  const { verdict = 'unknown', through, finding } = judgement ?? {};
  const stack = by === 'unseen' ? [] : placesOf(context.reader.snapshot.frames, now.sources);
  const [old, value] = [new SubjectValue(context.reader, subject).text, new SubjectValue(now.reader, subject).text];
  const values = old === value ? changedBytesOf(subject, { offset: 0, before, after }) : { before: old, after: value };
  return {
    subject: { name: subject.name, address: subject.address, size: subject.size, value },
    writes: [
      {
        serial: 1,
        ...placeOfWrite(stack, judgement ?? {}),
        ...values,
        verdict,
        by,
        through,
        finding,
      },
    ],
    omitted: 0,
    findings: finding ? [finding] : [],
    notes: [],
  };
}
