import { forgetFailures, mergeRanges, noteFailures, recordAsked, type Needs } from '../../snapshot/reader';
import { OTHER_STACK_LEVEL, type ProgramFacts, type Snapshot } from '../../snapshot/snapshot';
import type { Answered, Backend, FrameRef } from './backend';

/** Where snapshots come from: a live session, or a saved file. */
export interface SnapshotSource {
  capture(at: FrameRef): Promise<Snapshot>;
  /** Adds what is needed to a snapshot of the current stop. */
  fill(snapshot: Snapshot, needs: Needs): Promise<void>;
}

/** Caps the `staticAt` answers, the only facts whose number is not bounded by the size of the program. */
const MAX_ADDRESSES = 2000;

/** The thread whose thread-local variables are cached in each set of facts. */
const lastThreads = new WeakMap<ProgramFacts, number>();

export async function captureThrough(
  backend: Backend,
  program: ProgramFacts,
  at: FrameRef,
  depth: number,
): Promise<Snapshot> {
  if (program.staticAt.size > MAX_ADDRESSES) program.staticAt.clear();
  forgetFailures(program);
  const captured = await backend.capture(at, depth);
  if (captured.threadCount > 1 || lastThreads.get(program) !== at.threadId)
    for (const [key, variable] of program.global) if (variable?.threadLocal) program.global.delete(key);
  lastThreads.set(program, at.threadId);
  return { ...captured, target: backend.target, threadId: at.threadId, attempted: [], blocks: new Map(), program };
}

/** `guard` may refuse an answer that came too late, before any of it is kept. */
export async function fillThrough(
  backend: Backend,
  snapshot: Snapshot,
  needs: Needs,
  guard = (query: () => Promise<Answered>): Promise<Answered> => query(),
): Promise<void> {
  const at = { threadId: snapshot.threadId, level: snapshot.frames[0]?.level ?? 0 };
  needs.memory.splice(0, Infinity, ...mergeRanges(needs.memory));
  const answered = await guard(() => backend.query(at, needs));
  snapshot.memory.push(...answered.memory);
  for (const [key, block] of answered.blocks) snapshot.blocks.set(key, block);
  for (const [key, frame] of answered.stacks ?? [])
    (snapshot.stacks ??= new Map()).set(key, frame && { ...frame, level: OTHER_STACK_LEVEL });
  for (const [key, summary] of answered.summaries ?? []) (snapshot.summaries ??= new Map()).set(key, summary);
  noteFailures(snapshot.program, answered.failures ?? []);
  recordAsked(snapshot, needs);
}

/** A new library may define what was missing. */
export function forgetAbsences(program: ProgramFacts): void {
  for (const answers of Object.values(program)) {
    for (const [key, answer] of answers) if (answer === null) answers.delete(key);
  }
}
