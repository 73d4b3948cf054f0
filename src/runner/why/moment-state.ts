import { basename } from 'node:path';
import { crashSuspects, type Suspect } from '../../checks/hits/crash-suspects';
import { allocatorIn } from '../../checks/hits/judge-hit';
import { readableName } from '../../checks/hits/strays';
import { parserFor } from '../../common/grammars';
import { leafAt, objectAt, type MemoryObject } from '../../evaluate/objects';
import { hexAddress } from '../../layout/bytes';
import { parseInstruction } from '../../snapshot/instruction';
import type { Snapshot } from '../../snapshot/snapshot';
import { parseExpression } from '../../source/expressions';
import { followRoute, type TypedRoute } from '../rows/route';
import type { Question } from './question';
import type { ActiveRun } from './runs';
import { ownFrames, locatedSubjectOf, subjectAt, subjectOf, type LocatedSubject } from './subject';

/** What a run finds when it is paused at the question's moment. */
export interface MomentState {
  /** One subject, or none. A crash may have several suspects, the likeliest first. */
  locatedSubjects: LocatedSubject[];
  /** Why no subject was found. */
  problem?: string;
  /** The fatal signal, with its file and line. */
  crash?: string;
  /** The reason for a crash that needs no memory corruption to explain it, such as a failed assertion. */
  cause?: string;
}

type StopEvent = { thread: number; signal?: string };

const OWN_ABORTS: [RegExp, string][] = [
  [/assert_(fail|rtn)/, 'an assertion failed'],
  [/__cxa_(re)?throw|terminate/, 'an exception was not caught'],
  [/_chk_fail$|fortify_fail/, 'the C library refused a write that would not have fitted'],
];
const MAX_COPIES = 3;

function causeOf(signal: string, { frames }: Snapshot): string | undefined {
  if (signal === 'SIGFPE') return 'an arithmetic operation failed, as a division by zero does';
  if (signal !== 'SIGABRT' || allocatorIn(frames)) return undefined;
  return OWN_ABORTS.find(([name]) => frames.some((frame) => name.test(frame.function)))?.[1] ?? 'it called abort';
}

/**
 * The bad pointer's value, from the pc or the faulting instruction's base register. For when the source does not name
 * it.
 */
async function faultingPointer({ run, analyser }: ActiveRun, snapshot: Snapshot): Promise<bigint | undefined> {
  const [top] = snapshot.frames;
  const { control } = run.backend;
  if (!top || run.addressSpace().isCode(top.pc) === false) return top?.pc;
  const own = await analyser.settle(snapshot, ({ reader }) =>
    reader.code(top)?.instructions.find((it) => it.address === top.pc),
  );
  const text = own?.text ?? (await control.precedingInstruction(top.pc).catch(() => null))?.following ?? '';
  const { memory, register, operation } = parseInstruction(text.replace('*', ''), snapshot.target.arch);
  const base = operation.startsWith('leave') ? 'rbp' : (memory?.base ?? register);
  return base ? ((await control.registers(snapshot.threadId, [base]))[0] ?? undefined) : undefined;
}

/** The objects whose corruption may have caused a crash, the likeliest first. */
async function suspectsOf(current: ActiveRun, snapshot: Snapshot, signal: string): Promise<Suspect[]> {
  const { run, analyser } = current;
  const addressSpace = run.addressSpace();
  const size = snapshot.target.pointerSize;
  const plain = { size, path: [] };
  if (allocatorIn(snapshot.frames) || snapshot.frames.some((frame) => frame.function === 'malloc_printerr')) {
    const name = (address: bigint): string => `the malloc header at ${hexAddress(address)}`;
    const headers = await run.suspectHeaders();
    if (headers.length > 0)
      return headers.map((address) => ({ ...plain, name: name(address), kind: 'heap-header', address }));
  }
  const named = await analyser.settle(snapshot, (context) =>
    crashSuspects(context, { signal, isCode: (it) => addressSpace.isCode(it) }),
  );
  const value =
    named[0]?.value ??
    (named.length === 0 && /SEGV|BUS/.test(signal) ? await faultingPointer(current, snapshot) : undefined);
  // The bad pointer may be a legitimate copy of a corrupted one, so memory is searched for its value. Small values
  // would match everywhere.
  const copies = value !== undefined && value > 0xffffn ? await run.search(value, addressSpace.writable) : [];
  const others = await analyser.settle(snapshot, (stopView) =>
    copies
      .filter((address) => named.every((it) => it.address !== address))
      .slice(0, MAX_COPIES)
      .map((address): Suspect => {
        const whole = objectAt(stopView, address, '');
        const leaf = whole && leafAt(stopView.reader, whole, address);
        const name = leaf?.size === size ? readableName(leaf.name) : `the pointer at ${hexAddress(address)}`;
        return { ...plain, name, kind: 'object', address };
      }),
  );
  return [...named, ...others];
}

async function subjectOnRoute(
  { analyser }: ActiveRun,
  snapshot: Snapshot,
  { expression = '', level = 0 }: Question,
  route: TypedRoute,
): Promise<MemoryObject | string> {
  const first = await analyser.settle(snapshot, (stopView) => ownFrames(stopView)[0]?.level ?? 0);
  const place = await followRoute(analyser, snapshot, first + level, route);
  return place ? subjectAt(expression, place) : `${expression} is not known there.`;
}

/** Finds the question's subject in a run that is paused at the moment. */
export async function momentStateAt(
  current: ActiveRun,
  { thread, signal }: StopEvent,
  question: Question,
): Promise<MomentState> {
  const { run, analyser } = current;
  const { expression, slot, route } = question;
  const snapshot = await run.capture({ threadId: thread, level: 0 });
  const addressSpace = run.addressSpace();
  const expr = expression === undefined ? undefined : parseExpression(await parserFor('c'), expression);
  const routed = route && (await subjectOnRoute(current, snapshot, question, route));
  const suspects = signal && !expr && !slot && !route ? await suspectsOf(current, snapshot, signal) : undefined;
  return analyser.settle(snapshot, (stopView) => {
    const subjects = suspects ?? [routed ?? subjectOf(stopView, question, expr)];
    const found = subjects.map((it) => (typeof it === 'string' ? it : locatedSubjectOf(stopView, it, addressSpace)));
    const [own] = ownFrames(stopView);
    return {
      locatedSubjects: found.filter((it) => typeof it !== 'string'),
      problem: found.find((it) => typeof it === 'string'),
      crash: signal && `${signal}${own ? ` at ${basename(own.file ?? '')}:${own.line}` : ''}`,
      cause: signal && causeOf(signal, snapshot),
    };
  });
}
