import { z } from 'zod';
import type { ByteOrder } from '../layout/types';
import { FINDING_KINDS, type Finding } from './finding';
import * as schema from './schema';
import { emptyProgramFacts, type Frame, type Snapshot } from './snapshot';

export const SAVED_EXTENSION = 'clobberscope';
export const MAX_SAVED_BYTES = 64 << 20;
const FORMAT = 'clobberscope-snapshot';
const VERSION = 1;

/** An expression that the user pinned below the frame, optionally viewed as another type. */
export interface Pin {
  expression: string;
  type?: string;
  count?: number;
  byteOrder?: ByteOrder;
}

/** All that a replay needs. It is data only: nothing in it is run, and no path in it is read. */
export interface Saved {
  /** Oldest first. */
  stops: Snapshot[];
  findings: Finding[];
  /** The lines around each finding and frame. */
  sources: { path: string; lines: [number, string][] }[];
  descriptors: { file: string; text: string }[];
  pins: Pin[];
}

export const pinSchema = z.object({
  expression: z.string(),
  type: z.string().optional(),
  count: schema.size.optional(),
  byteOrder: z.enum(['little', 'big']).optional(),
});

const line = schema.size.max(5_000_000);
const bytes = schema.segment.shape.bytes;
const side = z.object({
  owner: z.string(),
  size: schema.size,
  fields: z.array(z.object({ name: z.string(), offset: schema.size, size: schema.size })),
});
const finding = z.object({
  kind: z.enum(FINDING_KINDS),
  evidence: z.enum(['observed', 'predicted']),
  file: z.string(),
  line,
  function: z.string(),
  title: z.string(),
  detail: z.string(),
  fix: z.string(),
  target: schema.range.extend({ name: z.string(), type: z.string().optional() }),
  written: schema.size,
  victims: z.array(schema.range.extend({ name: z.string(), before: z.string(), after: z.string() })),
  bytes: z.object({ address: schema.address, before: bytes, after: bytes.optional() }).optional(),
  layouts: z.tuple([side, side]).optional(),
});
/** The format's key for `builtWithOg` is `orderly`. */
const savedFrame = schema.frame
  .omit({ builtWithOg: true })
  .extend({ orderly: z.boolean().optional() })
  .transform(({ orderly, ...frame }): Frame => (orderly ? { ...frame, builtWithOg: true } : frame));
const stop = z.object({
  target: schema.target,
  threadId: z.number().int(),
  threadCount: schema.size,
  frames: z.array(savedFrame).min(1),
  guard: schema.address.optional(),
  memory: z.array(schema.segment),
  attempted: z.array(schema.range),
  blocks: schema.blocks,
});
const version1 = z.object({
  program: schema.programEntries,
  stops: z.array(stop).min(1).max(64),
  findings: z.array(finding),
  sources: z.array(z.object({ path: z.string(), lines: z.array(z.tuple([line, z.string()])) })),
  descriptors: z.array(z.object({ file: z.string(), text: z.string() })),
  pins: z.array(pinSchema),
});

export function serializeSaved({ stops, ...rest }: Saved): string {
  const text = schema.toJson({
    format: FORMAT,
    version: VERSION,
    ...rest,
    stops: stops.map((it) => ({
      ...it,
      frames: it.frames.map(({ builtWithOg, ...frame }) => ({ ...frame, orderly: builtWithOg })),
      program: undefined,
      stacks: undefined,
      summaries: undefined,
    })),
    program: stops.at(-1)?.program,
  });
  if (text.length > MAX_SAVED_BYTES)
    throw new Error(`The snapshot would be larger than the limit of ${MAX_SAVED_BYTES >> 20} MB.`);
  return `${text}\n`;
}

export function parseSaved(text: string, name: string): Saved {
  let json: { format?: unknown; version?: unknown } | null;
  try {
    json = JSON.parse(text) as typeof json;
  } catch {
    throw new Error(
      text.slice(0, 200).includes(FORMAT)
        ? `${name} is cut short or damaged. Copy or save it again.`
        : `${name} is not a Clobberscope snapshot.`,
    );
  }
  if (json?.format !== FORMAT) throw new Error(`${name} is not a Clobberscope snapshot.`);
  if (typeof json.version === 'number' && json.version > VERSION) {
    throw new Error(`${name} has format version ${json.version}, from a newer Clobberscope. Update to open it.`);
  }
  const { data, error } = version1.extend({ version: z.literal(VERSION) }).safeParse(json);
  if (!data) throw new Error(`${name} is damaged: ${error.issues[0]?.path.join('.')}: ${error.issues[0]?.message}.`);
  const program = emptyProgramFacts();
  schema.addEntries(program, data.program);
  assertNoTypeContainsItself(program.type, name);
  const { findings, sources, descriptors, pins } = data;
  return {
    findings,
    sources,
    descriptors,
    pins,
    stops: data.stops.map((it) => ({ ...it, blocks: new Map(it.blocks), program })),
  };
}

function assertNoTypeContainsItself(types: Snapshot['program']['type'], name: string): void {
  const sound = new Set<string>();
  const visit = (id: string, depth: number): void => {
    const type = types.get(id);
    if (!type || sound.has(id)) return;
    if (depth > 200) throw new Error(`${name} is damaged: the type ${type.name} contains itself.`);
    for (const inner of type.kind === 'array' ? [type.target ?? ''] : (type.fields ?? []).map((field) => field.type))
      visit(inner, depth + 1);
    sound.add(id);
  };
  for (const id of types.keys()) visit(id, 0);
}
