import { hexAddress, readUnsigned } from '../layout/bytes';
import type { DecodeOptions } from '../layout/decode';
import type { TypeId, TypeLayout, TypeLookup } from '../layout/types';
import {
  byAddress,
  contains,
  endOf,
  scopedName,
  type Frame,
  type FunctionCode,
  type HeapBlock,
  type ProgramAnswers,
  type ProgramFacts,
  type ProgramQuestion,
  type Range,
  type Snapshot,
  type Target,
} from './snapshot';

/** What an analysis looked for and the snapshot did not hold. */
export class Needs {
  readonly program = new Map<ProgramQuestion, Set<string>>();
  readonly memory: Range[] = [];
  readonly blocks = new Set<string>();
  readonly stacks = new Set<string>();
  readonly summaries = new Set<string>();

  get isEmpty(): boolean {
    return (
      this.memory.length === 0 &&
      [this.program, this.blocks, this.stacks, this.summaries].every(({ size }) => size === 0)
    );
  }

  ask(question: ProgramQuestion, key: string): void {
    this.program.set(question, (this.program.get(question) ?? new Set<string>()).add(key));
  }
}

/** A look-up failed in the debugger, as opposed to finding nothing. */
export class FailedFactError extends Error {}

export interface FailedFact {
  question: string;
  key: string;
  message: string;
}

/** Failed look-ups. They are kept out of `ProgramFacts`, because they are not saved and may be retried. */
const failedFacts = new WeakMap<ProgramFacts, Map<string, string>>();

export function noteFailures(program: ProgramFacts, failures: readonly FailedFact[]): void {
  const known = failedFacts.get(program) ?? new Map<string, string>();
  for (const { question, key, message } of failures) known.set(`${question} ${key}`, message);
  failedFacts.set(program, known);
}

/** Lets the questions that failed be asked again. */
export function forgetFailures(program: ProgramFacts): void {
  failedFacts.delete(program);
}

function failureOf(program: ProgramFacts, question: ProgramQuestion, key: string): string | undefined {
  return failedFacts.get(program)?.get(`${question} ${key}`);
}

export function decodingFor({ byteOrder, arch }: Target, lookup: TypeLookup): DecodeOptions {
  return { order: byteOrder, lookup, x87: arch === 'x86_64' || arch === 'i386' };
}

/**
 * Reads a snapshot without waiting. A fact that is missing reads as unknown and is noted in `needs`, so that the caller
 * can fetch all of them in one request and run the same pure analysis again.
 */
export class Reader {
  constructor(
    readonly snapshot: Snapshot,
    readonly needs = new Needs(),
    /** An earlier stop: its memory can no longer be fetched. */
    private readonly isEarlierStop = false,
  ) {}

  /** A reader of another snapshot that never asks for more of its memory. */
  earlier(snapshot: Snapshot): Reader {
    return new Reader(snapshot, this.needs, true);
  }

  get decoding(): DecodeOptions {
    return decodingFor(this.snapshot.target, this.type);
  }

  /** `null` when the debugger has no answer, `undefined` when it has not been asked. Throws when it failed. */
  fact<Question extends ProgramQuestion>(question: Question, key: string): ProgramAnswers[Question] | null | undefined {
    const answer = this.snapshot.program[question].get(key);
    if (answer !== undefined) return answer;
    const failure = failureOf(this.snapshot.program, question, key);
    if (failure !== undefined)
      throw new FailedFactError(`The debugger failed to look up ${key.replace(/^0x\w+ /, '')}: ${failure}`);
    this.needs.ask(question, key);
    return undefined;
  }

  named<Question extends 'typeNamed' | 'global' | 'constant' | 'function'>(
    question: Question,
    frame: Frame,
    name: string,
  ): ProgramAnswers[Question] | null | undefined {
    return this.fact(question, scopedName(frame.start, name));
  }

  readonly type = (id: TypeId | undefined): TypeLayout | undefined =>
    id === undefined ? undefined : (this.fact('type', id) ?? undefined);

  code(frame: Frame): FunctionCode | undefined {
    return frame.start === undefined ? undefined : (this.fact('code', hexAddress(frame.start)) ?? undefined);
  }

  block(address: bigint): HeapBlock | undefined {
    if (this.snapshot.target.libc !== 'glibc' && this.snapshot.target.os === 'unknown') return undefined;
    const key = hexAddress(address);
    const block = this.snapshot.blocks.get(key);
    if (block === undefined && !this.isEarlierStop) this.needs.blocks.add(key);
    return block ?? undefined;
  }

  /** What the debugger's own formatters say of an object. */
  summary(address: bigint, type: TypeLayout): string | undefined {
    const [id] = [...this.snapshot.program.type].find(([, known]) => known === type) ?? [];
    const key = `${hexAddress(address)} ${id}`;
    const summary = this.snapshot.summaries?.get(key);
    if (summary === undefined && id !== undefined && !this.isEarlierStop) this.needs.summaries.add(key);
    return summary ?? undefined;
  }

  /** The frame that holds a stack address, when that is none of the captured frames, as in another thread. */
  frameAround(address: bigint): Frame | undefined {
    const frame = this.snapshot.stacks?.get(hexAddress(address));
    if (frame === undefined && !this.isEarlierStop) this.needs.stacks.add(hexAddress(address));
    return frame ?? undefined;
  }

  /** The readable start of a range, which may be empty. */
  leadingBytes(range: Range): Uint8Array {
    const bytes = this.cached(range);
    const missing = range.address + BigInt(bytes.length);
    if (bytes.length < range.size && !this.isEarlierStop && missing >= 0n) {
      const refused = this.snapshot.attempted.some((attempt) => contains(attempt, missing));
      if (!refused) this.needs.memory.push({ address: missing, size: range.size - bytes.length });
    }
    return bytes;
  }

  bytes(range: Range): Uint8Array | undefined {
    const bytes = this.leadingBytes(range);
    return bytes.length === range.size ? bytes : undefined;
  }

  unsigned(range: Range): bigint | undefined {
    const bytes = this.bytes(range);
    return bytes && readUnsigned(bytes, this.snapshot.target.byteOrder);
  }

  pointerAt(address: bigint): bigint | undefined {
    return this.unsigned({ address, size: this.snapshot.target.pointerSize });
  }

  /** The bytes before the terminator, when there is one within `most` bytes. */
  cString(address: bigint, maxBytes = 4096): Uint8Array | undefined {
    for (let size = Math.min(256, maxBytes); ; size = Math.min(size * 16, maxBytes)) {
      const cached = this.cached({ address, size });
      const end = cached.indexOf(0);
      if (end >= 0) return cached.subarray(0, end);
      if (this.leadingBytes({ address, size }).length < size || size === maxBytes) return undefined;
    }
  }

  private cached(range: Range): Uint8Array {
    const pieces: Uint8Array[] = [];
    for (let address = range.address; address < endOf(range);) {
      const segment = this.snapshot.memory.find((it) =>
        contains({ address: it.address, size: it.bytes.length }, address),
      );
      if (!segment) break;
      const offset = Number(address - segment.address);
      const piece = segment.bytes.subarray(offset, offset + Number(endOf(range) - address));
      if (piece.length === range.size) return piece;
      pieces.push(piece);
      address += BigInt(piece.length);
    }
    return Buffer.concat(pieces);
  }
}

/** Joins ranges that touch, so that no byte is read twice and none is read unasked. */
export function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: Range[] = [];
  for (const range of [...ranges].sort(byAddress)) {
    const last = merged.at(-1);
    if (last && range.address <= endOf(last)) last.size = Math.max(last.size, Number(endOf(range) - last.address));
    else merged.push({ address: range.address, size: range.size });
  }
  return merged;
}

/** Notes that all of `needs` has been asked, so that what stayed unanswered is not asked again. */
export function recordAsked(snapshot: Snapshot, needs: Needs): void {
  const { attempted, blocks, program } = snapshot;
  for (const key of needs.summaries)
    if (!snapshot.summaries?.has(key)) (snapshot.summaries ??= new Map()).set(key, null);
  for (const key of needs.stacks) if (!snapshot.stacks?.has(key)) (snapshot.stacks ??= new Map()).set(key, null);
  attempted.push(...needs.memory);
  for (const key of needs.blocks) if (!blocks.has(key)) blocks.set(key, null);
  for (const [question, keys] of needs.program) {
    for (const key of keys)
      if (!program[question].has(key) && failureOf(program, question, key) === undefined)
        program[question].set(key, null);
  }
}
