// Records inside the probes' requests and replies. An exported schema gives its name to the generated Python type.
import { z } from 'zod';
import type { Formula } from '../../snapshot/formula';
import * as schema from '../../snapshot/schema';
import { emptyProgramFacts, type ProgramQuestion } from '../../snapshot/snapshot';

const { address, size } = schema;
const integer = z.number().int();

export const programQuestion = z.enum(Object.keys(emptyProgramFacts()) as [ProgramQuestion, ...ProgramQuestion[]]);

/** A frame with a `scope` and no variables has those of the last frame with that scope. */
export const capturedFrame = schema.frame.extend({ scope: size.optional() });

export const threadStop = z.object({
  thread: integer,
  pc: address,
  /** Addresses of Clobberscope's watchpoints that fired. */
  watched: z.array(address),
  /** One of the user's own breakpoints or watchpoints was hit. */
  foreign: z.boolean(),
  signal: z.string().optional(),
});

/** `following` is the text of the next instruction. */
export const precedingInstruction = z.object({ address, text: z.string(), following: z.string() });

export const probeEvent = z.enum([
  'fork',
  'exec',
  'library',
  // The debugger did not find the file of a library that was loaded.
  'unread-library',
  // As many allocations as `observe` allowed have been recorded.
  'allocations',
  'no-allocator',
  // The sizes of heap blocks can no longer be known.
  'heap-lost',
]);

export const formulaOperator = z.enum(['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>']);
export const formula: z.ZodType<Formula, z.ZodTypeDef, unknown> = z.lazy(() =>
  z.union([
    address,
    z.tuple([z.literal('frame')]),
    z.tuple([z.literal('load'), formula, size, z.boolean()]),
    z.tuple([z.literal('wrap'), formula, size, z.boolean()]),
    z.tuple([formulaOperator, formula, formula]),
  ]),
);

export const bound = z.object({ value: formula, least: address, most: address });

export const describedObject = z.object({
  name: z.string(),
  /** Absent for a text or a number that a formatter made up. */
  type: z.string().optional(),
  address: address.optional(),
  /** Of a pointer that is not in memory. */
  value: address.optional(),
  /** As the debugger prints it, for a map's key, or for an entry that holds one. */
  key: z.string().optional(),
  base: z.boolean().optional(),
});

/** `alternating` says that the children are a map's keys and values in turn. */
export const formattedChildren = z.object({ alternating: z.boolean(), children: z.array(describedObject) });

/** GDB is set up by `commands` alone; LLDB by the rest. `stdin` and `output` are paths. */
export const launch = z.object({
  commands: z.array(z.string()),
  args: z.array(z.string()).readonly(),
  cwd: z.string(),
  env: z.record(z.string()),
  stdin: z.string(),
  output: z.string(),
});

/** The memory operand of an x86-64 store. `patching/trapping-store.ts` explains the keys. */
export const storeOperand = z.object({
  width: size,
  base: size.optional(),
  index: size.optional(),
  scale: size,
  displacement: integer,
  threadLocal: z.boolean(),
  advances: z.boolean(),
  repeated: z.boolean(),
  relative: z.boolean(),
  unfinished: z.boolean(),
});

/** Wraps every reply. `types` holds the layouts that the reply names for the first time. */
export const envelope = z.object({
  result: z.unknown().optional(),
  error: z.string().optional(),
  types: z.record(schema.typeLayout),
});
