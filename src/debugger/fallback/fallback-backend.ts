import { hexAddress, readUnsigned } from '../../layout/bytes';
import { mergeRanges, type Needs } from '../../snapshot/reader';
import {
  endOf,
  rangeBetween,
  type Frame,
  type FunctionCode,
  type FunctionInfo,
  type Range,
  type Segment,
  type Target,
  type Variable,
} from '../../snapshot/snapshot';
import type { Answered, Backend, Captured, Control, FrameRef, Learn } from '../capture/backend';
import { integerOf, type Primitives } from './primitives';
import { TypeProber, type Scope } from './type-prober';

const PAGE = 4096n;
const RED_ZONE = 128n;
const WHOLE_FRAME_BYTES = 65536;
const FRAME_POINTERS: Partial<Record<string, string>> = {
  x86_64: '$rbp',
  i386: '$ebp',
  aarch64: '$x29',
  powerpc: '$r31',
};

/** Fills the same snapshots as the Python probe, with several requests for each variable. */
export class FallbackBackend implements Backend {
  private readonly types: TypeProber;
  private readonly functions: { start: bigint; code: FunctionCode }[] = [];
  /** Each variable's type and place, by function and the names in scope. */
  private readonly scopes = new Map<string, { variable: Variable; fromCfa?: bigint }[]>();
  private scratch = 0n;

  constructor(
    readonly kind: 'machine' | 'plain',
    readonly target: Target,
    private readonly primitives: Primitives,
    private readonly learn: Learn,
    readonly control?: Control,
  ) {
    this.types = new TypeProber(primitives, learn);
  }

  async capture(at: FrameRef, depth: number): Promise<Captured> {
    const listed = await this.primitives.frames(at, 16);
    const frames: Frame[] = [];
    const wanted: Range[] = [];
    let left = Math.min(depth, this.primitives.maxFrames);
    for (const [index, frame] of listed.entries()) {
      frames.push(frame);
      // The C library's debug info names its sources by relative paths.
      if (!/^(\/|[a-z]:)/i.test(frame.file ?? '')) continue;
      await this.readFrame({ threadId: at.threadId, level: frame.level }, frame, index + 1 < listed.length);
      const { sp, cfa } = frame;
      const stack = sp !== undefined && cfa !== undefined ? rangeBetween(sp - RED_ZONE, cfa + 16n) : undefined;
      if (stack && stack.size <= WHOLE_FRAME_BYTES) wanted.push(stack);
      if (--left === 0) break;
    }
    const threadCount = await this.primitives.threadCount();
    return { frames, threadCount, guard: await this.guard(at), memory: await this.read(at, mergeRanges(wanted)) };
  }

  async query(at: FrameRef, needs: Needs): Promise<Answered> {
    const scope = { at, scratch: this.scratch };
    const names = (question: 'global' | 'function' | 'typeNamed'): [string, string][] =>
      [...(needs.program.get(question) ?? [])].map((key) => [key, key.slice(key.indexOf(' ') + 1)]);
    for (const id of needs.program.get('type') ?? []) await this.types.named(scope, id);
    for (const [key, name] of names('typeNamed'))
      this.learn({ typeNamed: [[key, (await this.types.named(scope, name)) ?? null]] });
    for (const [key, name] of names('global')) this.learn({ global: [[key, await this.global(scope, name)]] });
    for (const [key, name] of names('function')) this.learn({ function: [[key, await this.function(scope, name)]] });
    return { memory: await this.read(at, needs.memory), blocks: [] };
  }

  private async readFrame(at: FrameRef, frame: Frame, hasCaller: boolean): Promise<void> {
    const register = (name: string, level = at.level): Promise<bigint | undefined> =>
      this.pointer({ ...at, level }, name);
    frame.sp = await register('$sp');
    frame.fp = await register(FRAME_POINTERS[this.target.arch] ?? '$fp');
    frame.cfa = hasCaller ? await register('$sp', at.level + 1) : undefined;
    // GDB lists no caller for `main`.
    if (frame.cfa === undefined && frame.fp !== undefined && frame.sp !== undefined && this.target.arch !== 'aarch64') {
      if (frame.fp >= frame.sp && frame.fp - frame.sp < 1n << 28n)
        frame.cfa = frame.fp + BigInt(2 * this.target.pointerSize);
    }
    frame.start = await this.startOf(at, frame);
    if (frame.sp === undefined) return;
    this.scratch = frame.sp;
    frame.variables = await this.variables({ at, scratch: frame.sp }, frame);
  }

  private async startOf(at: FrameRef, frame: Frame): Promise<bigint | undefined> {
    const inside = frame.level > 0 ? frame.pc - 1n : frame.pc;
    const known = this.functions.find(({ start, code }) => inside >= start && inside < code.end);
    if (known) return known.start;
    const code = await this.primitives.code?.(frame);
    const start = code?.instructions[0]?.address;
    if (!code || start === undefined)
      return /^\w+$/.test(frame.function) ? this.pointer(at, `&${frame.function}`) : undefined;
    this.functions.push({ start, code });
    this.learn({ code: [[hexAddress(start), code]] });
    return start;
  }

  private async variables(scope: Scope, frame: Frame): Promise<Variable[]> {
    // Only plain identifiers go into an expression, and of two with one name only the inner can be reached.
    const listed = (await this.primitives.variables(scope.at)).filter(
      ({ name }, index, all) =>
        /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name) && all.findIndex((it) => it.name === name) === index,
    );
    const { cfa, sp = 0n } = frame;
    // The line tells apart two blocks that declare the same names; the depth tells apart variable-length arrays.
    const key = [frame.start, frame.line, (cfa ?? 0n) - sp, ...listed.map(({ name }) => name)].join();
    let entries = cfa === undefined ? undefined : this.scopes.get(key);
    if (!entries) {
      entries = [];
      for (const { name, argument } of listed) {
        const variable = await this.variable(scope, name, argument ? 'argument' : 'local');
        const onStack =
          variable.address !== undefined &&
          variable.address >= sp - RED_ZONE &&
          variable.address < (cfa ?? sp) + (1n << 20n);
        if (variable.address !== undefined && !onStack)
          Object.assign(variable, { storage: 'static', file: frame.file });
        entries.push({ variable, fromCfa: onStack && cfa !== undefined ? (variable.address ?? 0n) - cfa : undefined });
      }
      if (entries.every(({ variable }) => variable.address !== undefined)) this.scopes.set(key, entries);
    }
    return entries.map(({ variable, fromCfa }) =>
      fromCfa === undefined ? variable : { ...variable, address: (cfa ?? 0n) + fromCfa },
    );
  }

  private async variable(scope: Scope, name: string, storage: Variable['storage']): Promise<Variable> {
    const described = await this.primitives.describe(scope.at, name);
    // Asked for the address of an array that is not in memory, GDB would call malloc in the program to make one.
    const address = await this.pointer(scope.at, /^\[\d+\]/.test(described?.value ?? '') ? `&${name}[0]` : `&${name}`);
    if (address !== undefined) return { name, storage, address, type: await this.types.pointeeOf(scope, `&${name}`) };
    const type = await this.types.named(scope, described?.type ?? '');
    return { name, storage, absence: 'optimised-out', type: type ?? this.types.opaque(described?.type ?? '?') };
  }

  private async global(scope: Scope, name: string): Promise<Variable | null> {
    if (!/^\w+$/.test(name)) return null;
    const place = await this.primitives.findSymbol?.('variable', name);
    if (this.primitives.findSymbol && !place) return null;
    if (!place && (await this.primitives.describe(scope.at, `&${name}`))?.type.includes('(*)(') !== false) return null;
    const variable = await this.variable(scope, name, 'static');
    return variable.address === undefined ? null : { ...variable, ...place };
  }

  private async function(scope: Scope, name: string): Promise<FunctionInfo | null> {
    if (!this.primitives.findSymbol) return (await this.pointer(scope.at, `&${name}`)) === undefined ? null : {};
    const place = await this.primitives.findSymbol('function', name);
    if (place?.file === undefined) return place ?? null;
    const signature = (await this.primitives.describe(scope.at, `&${name}`))?.type ?? '';
    const list = /\(\*\)\((.*)\)$/.exec(signature)?.[1] ?? 'void';
    const parameters = [];
    for (const parameter of list === 'void' ? [] : list.split(/, (?![^(]*\))/)) {
      parameters.push((await this.types.named(scope, parameter)) ?? '?');
    }
    return { ...place, parameters };
  }

  private async guard(at: FrameRef): Promise<bigint | undefined> {
    if (this.target.arch !== 'x86_64' || this.target.os !== 'linux') return undefined;
    const base = await this.pointer(at, '$fs_base');
    const bytes = base ? await this.primitives.read({ address: base + 0x28n, size: 8 }, at) : undefined;
    return bytes?.length === 8 ? readUnsigned(bytes, 'little') : undefined;
  }

  private async pointer(at: FrameRef, expression: string): Promise<bigint | undefined> {
    const value = await integerOf(this.primitives, at, `(unsigned long long)${expression}`);
    return value === undefined ? undefined : BigInt.asUintN(this.target.pointerSize * 8, value);
  }

  /** Page by page: across the end of a mapping GDB returns one byte too many, and other adapters nothing at all. */
  private async read(at: FrameRef, ranges: readonly Range[]): Promise<Segment[]> {
    const segments: Segment[] = [];
    for (const range of ranges) {
      for (let address = range.address; address < endOf(range); address = (address / PAGE + 1n) * PAGE) {
        const size = Math.min(Number(endOf(range) - address), Number(PAGE - (address % PAGE)));
        const bytes = await this.primitives.read({ address, size }, at);
        if (bytes?.length) segments.push({ address, bytes: bytes.subarray(0, size) });
      }
    }
    return segments;
  }
}
