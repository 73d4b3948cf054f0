// The records of a private run's requests and replies. The "subject" is the object whose writes are recorded.
import { z } from 'zod';
import * as schema from '../../snapshot/schema';

const { address, size, range } = schema;
const integer = z.number().int();
const bytes = schema.segment.shape.bytes;

export const stackEntry = z.object({ function: z.string(), file: z.string().optional(), line: size.optional() });

export const recordedWrite = z.object({
  serial: size,
  /** `unseen` is a change that was only noticed afterwards. */
  by: z.enum(['program', 'kernel', 'unseen']),
  thread: integer.optional(),
  /** Which of the recording's stacks made it. */
  stack: size.optional(),
  /** Another thread wrote the same bytes before either could be paused, so `before` and `after` are of both. */
  simultaneous: z.boolean().optional(),
  /** It changed what the subject keeps on the heap, and `offset` counts from there. */
  inContents: z.boolean().optional(),
  /** Of a large object, only the part that changed is kept. */
  offset: size,
  before: bytes,
  after: bytes,
});

export const endedEvent = z.object({ kind: z.literal('ended'), code: integer.nullable() });
export const signalEvent = z.object({ kind: z.literal('signal'), thread: integer, signal: z.string(), pc: address });
export const markEvent = z.object({
  kind: z.literal('mark'),
  thread: integer,
  name: z.string(),
  pass: size,
  score: size,
});
export const writeEvent = z.object({
  kind: z.literal('write'),
  thread: integer,
  write: recordedWrite,
  /** Of the subject or its contents, whichever was written. */
  address,
  subjectAddress: address,
  birth: size,
  /** All that the instruction stored, when that is known. */
  store: range.optional(),
});
export const runEvent = z.discriminatedUnion('kind', [endedEvent, signalEvent, markEvent, writeEvent]);

/** The probe needs to know which store set off a watchpoint. `position` is where the pc lies in `code`. */
export const decodeEvent = z.object({ kind: z.literal('decode'), pc: address, code: bytes, position: size });

export const markState = z.object({ passes: size, sample: bytes.nullable() });

export const recording = z.object({
  /** Of the subject, while it is being watched. */
  address: address.nullable(),
  /** For a local: which pass of `creationPoint` made the watched frame, and the latest pass for each frame address. */
  birth: size,
  births: z.array(z.tuple([address, size])),
  initial: bytes,
  count: size,
  /** So many writes came before the stack had grown over the subject. */
  allocated: size,
  /** The start and end of each run of a local's bytes that no write has touched in its life. */
  unwritten: z.array(z.tuple([size, size])),
  /** The newest, oldest first. */
  writes: z.array(recordedWrite),
  stacks: z.array(z.array(stackEntry)),
  /** Each time that the subject's block was released, after so many writes. */
  frees: z.array(z.object({ stack: size, after: size })),
  /** What the probe stopped following because it cost too much. */
  gaps: z.array(z.enum(['system calls', 'frees'])),
  pointerAtFree: bytes.nullable(),
  /** The instructions that touched the pointer since the free; empty text for a store. */
  pointerAccesses: z.array(z.string()),
});

/** Bytes that the frame at `level` is expected to hold, at `offset` from its canonical frame address. */
export const stackWord = z.object({ level: size, offset: integer, bytes });

export const markTuning = z.object({
  /** Pause at this pass. */
  pauseAt: size.optional(),
  /** Also pause wherever this many of `words` are as expected. */
  leastScore: size.optional(),
  words: z.array(stackWord).optional(),
  /** Read at every pass. */
  sample: range.optional(),
});

/** Memory that the kernel may write for a system call. `pointer`, `count` and `lengthAt` are numbers of arguments. */
export const kernelOutput = z.object({
  /** Absent when the call maps memory, and returns its address. */
  pointer: size.optional(),
  /** How many there are, of `bytes` each or of what it `holds`. By default one. */
  count: size.optional(),
  bytes: size.optional(),
  /** So many bytes come before those that are counted. */
  header: size.optional(),
  least: size.optional(),
  /** This argument points to the size. */
  lengthAt: size.optional(),
  holds: z.enum(['iovec', 'msghdr']).optional(),
});

export const recordPlan = z.object({
  size,
  /** The bits that count, for a bit-field. */
  mask: bytes.optional(),
  /** Either a fixed address, or an `offset` in the frame of `entry` that a pass of `creationPoint` makes. */
  address: address.optional(),
  birth: z
    .object({
      creationPoint: address,
      entry: address,
      offset: integer,
      pass: size.optional(),
      stackMoves: z.array(address),
    })
    .optional(),
  /** What a string or a vector keeps on the heap. Its offsets in `words` follow the subject's own. */
  contents: range.optional(),
  /** The offset and size of each hardware watchpoint, or else the patched code's table and store lock. */
  words: z.array(z.tuple([integer, size])),
  table: address.optional(),
  lock: address.optional(),
  /** How far from the subject its heap block starts. */
  head: integer.optional(),
  /** The functions that free a block. */
  releasers: z.array(z.string()).readonly(),
  /** A pointer to watch from each release of the block. */
  pointer: address.optional(),
  systemCalls: z.record(z.array(kernelOutput)),
  /** Follow system calls however many there are. */
  thorough: z.boolean(),
  /** Pause at these writes only. */
  serials: z.array(size).optional(),
});

export type StackEntry = z.infer<typeof stackEntry>;
export type RecordedWrite = z.infer<typeof recordedWrite>;
export type RunEvent = z.infer<typeof runEvent>;
export type MarkState = z.infer<typeof markState>;
export type Recording = z.infer<typeof recording>;
export type StackWord = z.infer<typeof stackWord>;
export type MarkTuning = z.infer<typeof markTuning>;
export type KernelOutput = z.infer<typeof kernelOutput>;
export type RecordPlan = z.infer<typeof recordPlan>;
