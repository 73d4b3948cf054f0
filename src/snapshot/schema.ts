import { z } from 'zod';
import { TYPE_KINDS } from '../layout/types';
import { byAddress, type ProgramAnswers, type ProgramQuestion } from './snapshot';

// The JSON form of a snapshot's parts. Probe replies and saved files are both checked against it before use.

export const address = z
  .string()
  .regex(/^0x[0-9a-f]{1,32}$/)
  .transform((text) => BigInt(text));
export const size = z.number().int().nonnegative().safe();
const byteOrder = z.enum(['little', 'big']);
const decimal = z.string().regex(/^-?\d{1,40}$/);
export const range = z.object({ address, size });

export const target = z.object({
  arch: z.string(),
  os: z.enum(['linux', 'macos', 'windows', 'unknown']),
  libc: z.enum(['glibc', 'musl', 'unknown']),
  pointerSize: size.min(1).max(16),
  byteOrder,
});

export const field = z.object({
  name: z.string(),
  type: z.string(),
  bitOffset: size,
  bitSize: size.max(128).optional(),
  base: z.boolean().optional(),
  byteOrder: byteOrder.optional(),
  when: z.object({ field: z.string(), equals: z.number().int() }).optional(),
});

export const typeLayout = z.object({
  name: z.string(),
  kind: z.enum(TYPE_KINDS),
  size,
  aliases: z.array(z.string()).optional(),
  align: size.optional(),
  signed: z.boolean().optional(),
  char: z.boolean().optional(),
  const: z.boolean().optional(),
  volatile: z.boolean().optional(),
  incomplete: z.boolean().optional(),
  target: z.string().optional(),
  count: size.optional(),
  fields: z.array(field).optional(),
  enumerators: z.array(z.tuple([z.string(), decimal])).optional(),
  summary: z.string().optional(),
});

export const variable = z.object({
  name: z.string(),
  type: z.string(),
  storage: z.enum(['argument', 'local', 'static']),
  address: address.optional(),
  value: address.optional(),
  threadLocal: z.boolean().optional(),
  absence: z.enum(['register', 'optimised-out', 'unreadable', 'unknown-type']).optional(),
  file: z.string().optional(),
  line: size.optional(),
});

export const frame = z.object({
  level: size,
  function: z.string(),
  pc: address,
  start: address.optional(),
  cfa: address.optional(),
  sp: address.optional(),
  fp: address.optional(),
  file: z.string().optional(),
  line: size.optional(),
  language: z.string().optional(),
  optimised: z.boolean().optional(),
  builtWithOg: z.boolean().optional(),
  variables: z.array(variable).optional(),
  globals: z.array(z.string()).optional(),
});

/** The line table arrives as one flat list of offsets and lines, since a large program has a great many rows. */
export const functionOutline = z
  .object({
    ...{ name: z.string(), file: z.string(), start: address, end: address, optimised: z.boolean() },
    variables: z.array(variable),
    rows: z.custom<number[]>((rows) => Array.isArray(rows) && rows.every(Number.isSafeInteger)),
  })
  .transform(({ rows, ...outline }) => ({
    ...outline,
    rows: Array.from({ length: rows.length >> 1 }, (_, index) => ({
      address: outline.start + BigInt(rows[2 * index] ?? 0),
      line: rows[2 * index + 1] ?? 0,
    })).sort(byAddress),
  }));

export const segment = z.object({
  address,
  bytes: z
    .string()
    .refine((text) => text.length % 2 === 0 && !/[^0-9a-f]/.test(text), 'Expected hexadecimal bytes')
    .transform((text): Uint8Array => Buffer.from(text, 'hex')),
});

export const heapBlock = z.object({
  address,
  usable: size,
  requested: size.optional(),
  headerless: z.boolean().optional(),
});
export const blocks = z.array(z.tuple([z.string(), heapBlock.nullable()]));

export const functionInfo = z.object({
  file: z.string().optional(),
  line: size.optional(),
  parameters: z.array(z.string()).optional(),
});
export const lineRow = z.object({ address, line: size });
export const instruction = z.object({ address, text: z.string() });
export const functionCode = z.object({
  end: address,
  bodyStart: address,
  rows: z.array(lineRow),
  instructions: z.array(instruction),
});

type Answers<Value> = z.ZodType<[string, Value | null][] | undefined, z.ZodTypeDef, unknown>;

function answers<Value>(value: z.ZodType<Value, z.ZodTypeDef, unknown>): Answers<Value> {
  return z.array(z.tuple([z.string(), value.nullable()])).optional();
}

export type ProgramEntries = { [Question in ProgramQuestion]?: [string, ProgramAnswers[Question] | null][] };

export const programEntries: z.ZodType<ProgramEntries, z.ZodTypeDef, unknown> = z.object({
  type: answers(typeLayout),
  typeNamed: answers(z.string()),
  global: answers(variable),
  constant: answers(decimal),
  function: answers(functionInfo),
  staticAt: answers(variable),
  functionAt: answers(z.string()),
  code: answers(functionCode),
});

export const failure = z.object({ question: z.string(), key: z.string(), message: z.string() });
export const failures = z.array(failure);

/** The inverse of the schemas above. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, converted: unknown) {
    const original = this[key];
    if (typeof original === 'bigint') return `0x${original.toString(16)}`;
    if (original instanceof Uint8Array) return Buffer.from(original).toString('hex');
    return original instanceof Map || original instanceof Set ? [...original] : converted;
  });
}

export function addEntries(
  facts: { [Question in ProgramQuestion]: Map<string, unknown> },
  entries: ProgramEntries,
): void {
  for (const question of Object.keys(facts) as ProgramQuestion[]) {
    for (const [key, answer] of entries[question] ?? []) facts[question].set(key, answer);
  }
}
