import type { z } from 'zod';
import type { Bound } from '../../snapshot/formula';
import type { FailedFact, Needs } from '../../snapshot/reader';
import type { ProgramEntries } from '../../snapshot/schema';
import type { Frame, FunctionOutline, HeapBlock, Range, Segment, Target } from '../../snapshot/snapshot';
import type { precedingInstruction, threadStop } from '../protocol/records';

export interface FrameRef {
  threadId: number;
  level: number;
}

export interface Captured {
  frames: Frame[];
  threadCount: number;
  guard?: bigint;
  memory: Segment[];
}

export interface Answered {
  memory: Segment[];
  blocks: [string, HeapBlock | null][];
  stacks?: [string, Frame | null][];
  summaries?: [string, string | null][];
  failures?: FailedFact[];
}

/** Fills snapshots. Facts that hold for the whole run go to the `learn` callback that the backend was made with. */
export interface Backend {
  readonly kind: 'python' | 'machine' | 'plain';
  readonly target: Target;
  readonly control?: Control;
  /** Reads up to `depth` frames with debug info, from `at` outwards. */
  capture(at: FrameRef, depth: number): Promise<Captured>;
  query(at: FrameRef, needs: Needs): Promise<Answered>;
}

export type Learn = (entries: ProgramEntries) => void;

export type ThreadStop = z.infer<typeof threadStop>;
export type Instruction = z.infer<typeof precedingInstruction>;

/** What a check or a trace needs. Used only when the user asks for one. */
export interface Control {
  sourceFiles(): Promise<string[]>;
  /** The functions that these files define. It needs Python. */
  outline?(files: readonly string[]): Promise<FunctionOutline[]>;
  /** Where the code of these lines starts, in every function that has some. */
  locate(file: string, lines: number[]): Promise<bigint[]>;
  /** Where the functions start that are inlined on a line, which may then have no code of its own. It needs Python. */
  inlinedCalls?(file: string, line: number): Promise<bigint[]>;
  breakpoints(add: bigint[], remove: bigint[]): Promise<void>;
  /** Lets a breakpoint be passed so many times without a stop. */
  skip(address: bigint, passes: number): Promise<void>;
  /**
   * Makes a breakpoint conditional: it pauses only when a bound fails. `null` removes the condition. False, and no
   * condition is set, when the bounds fail where the thread now stands. It needs Python.
   */
  testPasses?(address: bigint, bounds: Bound[] | null, thread: number): Promise<boolean>;
  /** The milliseconds spent on hits of conditional breakpoints since the last call. */
  testingTime?(): Promise<number>;
  /** Where these functions start, for those that exist. */
  symbols(names: readonly string[]): Promise<(bigint | null)[]>;
  /** False when no hardware slot is free. */
  watch(range: Range, reads: boolean): Promise<boolean>;
  /** The same by single steps of one thread: slow, but it needs no hardware and sees the kernel's writes. */
  watchByStepping(range: Range, thread: number): Promise<void>;
  unwatch(address: bigint): Promise<void>;
  /** `null` when the program has died: cdt reports death by a signal as one more stop. */
  stops(thread: number): Promise<ThreadStop[] | null>;
  precedingInstruction(address: bigint): Promise<Instruction | null>;
  registers(thread: number, names: string[]): Promise<(bigint | null)[]>;
  /** Starts to note forks, execs, loaded libraries and the sizes of the next so many allocations. */
  observe(allocations: number): Promise<void>;
  /** Notes the sizes of so many more allocations. */
  observeAllocations?(allocations: number): Promise<void>;
  /** What was noted since the last call. */
  events(): Promise<string[]>;
  processId(): Promise<number | undefined>;
  /** Removes all that was set. */
  release(): Promise<void>;
}
