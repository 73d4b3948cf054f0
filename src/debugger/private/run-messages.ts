// What the probe says of a private run.
import { z } from 'zod';
import * as schema from '../../snapshot/schema';
import type { Range } from '../../snapshot/snapshot';

const bytes = schema.segment.shape.bytes;
const stackEntry = z.object({ function: z.string(), file: z.string().optional(), line: schema.size.optional() });

const recordedWrite = z.object({
  serial: schema.size,
  /** `unseen` is a change that was only noticed afterwards. */
  by: z.enum(['program', 'kernel', 'unseen']),
  thread: z.number().optional(),
  /** Which of the recording's stacks made it. */
  site: schema.size.optional(),
  /** Another thread wrote the same bytes before either could be paused, so `before` and `after` are of both. */
  simultaneous: z.boolean().optional(),
  /** It changed what the subject keeps on the heap, and `offset` counts from there. */
  inContents: z.boolean().optional(),
  /** Of a large object, only the part that changed is kept. */
  offset: schema.size,
  before: bytes,
  after: bytes,
});

export const runEvent = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('ended'), code: z.number().nullable() }),
  z.object({ kind: z.literal('signal'), thread: z.number(), signal: z.string(), pc: schema.address }),
  z.object({ kind: z.literal('mark'), thread: z.number(), name: z.string(), pass: schema.size, score: schema.size }),
  z.object({
    kind: z.literal('write'),
    thread: z.number(),
    write: recordedWrite,
    /** Of the subject or its contents, whichever was written. */
    address: schema.address,
    subjectAddress: schema.address,
    birth: schema.size,
    /** All that the instruction stored, when that is known. */
    store: z.object({ address: schema.address, size: schema.size }).optional(),
  }),
]);

/** The probe needs to know which store set off a watchpoint. `position` is where the pc lies in `code`. */
export const decodeRequest = z.object({
  kind: z.literal('decode'),
  pc: schema.address,
  code: bytes,
  position: schema.size,
});

export const markState = z.object({ passes: schema.size, sample: bytes.nullable() });

export const recording = z.object({
  /** What is being watched now. */
  address: schema.address.nullable(),
  /** Which pass of the gate made the frame that is watched, and the latest pass from each depth of the stack. */
  birth: schema.size,
  births: z.array(z.tuple([schema.address, schema.size])),
  initial: bytes,
  count: schema.size,
  /** So many writes came before the stack had grown over the subject. */
  allocated: schema.size,
  /** The start and end of each run of a local's bytes that no write has touched in its life. */
  unwritten: z.array(z.tuple([schema.size, schema.size])),
  /** The newest, oldest first. */
  writes: z.array(recordedWrite),
  stacks: z.array(z.array(stackEntry)),
  /** Each time that the subject's block was released, after so many writes. */
  frees: z.array(z.object({ site: schema.size, after: schema.size })),
  /** What was given up as too costly. */
  gaps: z.array(z.enum(['system calls', 'frees'])),
  pointerAtFree: bytes.nullable(),
  /** The instructions that touched the pointer since; empty text for a store. */
  pointerAccesses: z.array(z.string()),
});

export type StackEntry = z.infer<typeof stackEntry>;
export type RecordedWrite = z.infer<typeof recordedWrite>;
export type RunEvent = z.infer<typeof runEvent>;
export type MarkState = z.infer<typeof markState>;
export type Recording = z.infer<typeof recording>;

/** Bytes that a frame is expected to hold, counted from its top. */
export interface StackWord {
  level: number;
  offset: number;
  bytes: Uint8Array;
}

export interface MarkTuning {
  pauseAt?: number;
  /** Also pause wherever this many of `words` are as expected. */
  leastScore?: number;
  words?: StackWord[];
  /** Read at every pass. */
  sample?: Range;
}

/** Memory that the kernel may write for a system call. `pointer`, `count` and `lengthAt` are numbers of arguments. */
export interface KernelOutput {
  /** Absent when the call maps memory, and returns its address. */
  pointer?: number;
  /** How many there are, of `bytes` each or of what it `holds`. By default one. */
  count?: number;
  bytes?: number;
  least?: number;
  /** This argument points to the size. */
  lengthAt?: number;
  holds?: 'iovec' | 'msghdr';
}

export interface RecordPlan {
  size: number;
  /** The bits that count, for a bit-field. */
  mask?: Uint8Array;
  /** Either a fixed address, or a place in the frame that a pass of `gate` makes. */
  address?: bigint;
  birth?: { creationPoint: bigint; entry: bigint; offset: number; pass?: number; stackMoves: bigint[] };
  /** What a string or a vector keeps on the heap. Its offsets in `words` follow the subject's own. */
  contents?: Range;
  /** The offset and size of each hardware watchpoint, or else the patched code's table and store lock. */
  words: [number, number][];
  table?: bigint;
  lock?: bigint;
  /** How far from the subject its heap block starts. */
  head?: number;
  releasers: readonly string[];
  /** A pointer to watch from each release of the block. */
  pointer?: bigint;
  systemCalls: Record<string, KernelOutput[]>;
  /** Follow system calls however many there are. */
  thorough: boolean;
  /** Pause at these writes only. */
  serials?: number[];
}
