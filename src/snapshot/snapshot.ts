import type { ByteOrder, TypeId, TypeLayout } from '../layout/types';

export interface Target {
  /** `x86_64`, `i386`, `aarch64`, `arm`, `powerpc`, or the debugger's own name for another CPU. */
  arch: string;
  os: 'linux' | 'macos' | 'windows' | 'unknown';
  libc: 'glibc' | 'musl' | 'unknown';
  pointerSize: number;
  byteOrder: ByteOrder;
}

export interface Range {
  address: bigint;
  size: number;
}

export interface Variable {
  name: string;
  type: TypeId;
  storage: 'argument' | 'local' | 'static';
  /** Absent when the variable is not in memory; `absence` then says why. */
  address?: bigint;
  absence?: 'register' | 'optimised-out' | 'unreadable' | 'unknown-type';
  /** The value of an integer or pointer that is in a register. */
  value?: bigint;
  threadLocal?: boolean;
  file?: string;
  line?: number;
}

export interface Frame {
  level: number;
  function: string;
  pc: bigint;
  /** The function's first instruction. Absent without debug info. */
  start?: bigint;
  /** The canonical frame address: the stack pointer before the call that made the frame. */
  cfa?: bigint;
  sp?: bigint;
  fp?: bigint;
  file?: string;
  line?: number;
  language?: string;
  /** The debugger says that the function was optimised or inlined. */
  optimised?: boolean;
  /** It was built with gcc's -Og, which keeps variables in registers but statements in their order. */
  builtWithOg?: boolean;
  /** Innermost scope first. Absent for frames that were listed but not read. */
  variables?: Variable[];
  /** The globals that the function uses. Set in a saved snapshot, which has no source to tell. */
  globals?: string[];
}

export interface FunctionCode {
  end: bigint;
  /** Where the prologue has stored the arguments. */
  bodyStart: bigint;
  /** The line table, in address order; each row lasts until the next. */
  rows: { address: bigint; line: number }[];
  instructions: { address: bigint; text: string }[];
}

export interface FunctionInfo {
  file?: string;
  line?: number;
  /** Absent when the function has only a symbol. */
  parameters?: TypeId[];
}

/** A function as the debug info has it, with no process. */
export interface FunctionOutline {
  name: string;
  file: string;
  /** For an inlined function, the start of the function that holds its code. */
  start: bigint;
  end: bigint;
  optimised: boolean;
  /** The variables of all its blocks. Only a static one has an address. */
  variables: Variable[];
  rows: FunctionCode['rows'];
}

export interface HeapBlock {
  address: bigint;
  /** What the allocator set aside, from its header. */
  usable: number;
  /** What the program asked for, when the allocation was seen. */
  requested?: number;
  /** The block has no glibc header, so it is known only because its allocation was seen. */
  headerless?: boolean;
}

/** The type of the answer to each kind of look-up. In `ProgramFacts`, `null` records that the debugger has none. */
export interface ProgramAnswers {
  type: TypeLayout;
  /** Keyed by `scopedName`. */
  typeNamed: TypeId;
  global: Variable;
  constant: string;
  function: FunctionInfo;
  /** Keyed by hex address. */
  staticAt: Variable;
  /** The name of the function that starts at a hex address. */
  functionAt: string;
  code: FunctionCode;
}
export type ProgramQuestion = keyof ProgramAnswers;

/** What holds for the whole run. The snapshots of a session share one, which grows. */
export type ProgramFacts = { [Question in ProgramQuestion]: Map<string, ProgramAnswers[Question] | null> };

export interface Segment {
  address: bigint;
  bytes: Uint8Array;
}

/** What is known at one stop. */
export interface Snapshot {
  target: Target;
  threadId: number;
  threadCount: number;
  /** From the selected frame outwards. */
  frames: Frame[];
  /** The stack protector's reference value. */
  guard?: bigint;
  memory: Segment[];
  /** Ranges that were requested. Any of their bytes that `memory` lacks are unreadable. */
  attempted: Range[];
  /** The heap block around a hex address. */
  blocks: Map<string, HeapBlock | null>;
  /** The frame around a hex address that lies in none of `frames`, as in another thread. It is not saved. */
  stacks?: Map<string, Frame | null>;
  /** What the debugger's formatters print for library objects, by address and type. It is not saved. */
  summaries?: Map<string, string | null>;
  program: ProgramFacts;
}

/** The level of a frame in `stacks`, which is no caller of any in `frames`. */
export const OTHER_STACK_LEVEL = Number.MAX_SAFE_INTEGER;

export function emptyProgramFacts(): ProgramFacts {
  return {
    type: new Map(),
    typeNamed: new Map(),
    global: new Map(),
    constant: new Map(),
    function: new Map(),
    staticAt: new Map(),
    functionAt: new Map(),
    code: new Map(),
  };
}

/** A name as it is seen from the function that starts at `scope`. */
export function scopedName(scope: bigint | undefined, name: string): string {
  return `0x${(scope ?? 0n).toString(16)} ${name}`;
}

/** A prefix for a global's name that matches any enclosing namespaces and classes. */
export const ANY_SCOPE = '*::';

export function endOf(range: Range): bigint {
  return range.address + BigInt(range.size);
}

export function contains(range: Range, address: bigint): boolean {
  return address >= range.address && address < endOf(range);
}

export function overlaps(a: Range, b: Range): boolean {
  return a.address < endOf(b) && b.address < endOf(a);
}

export function rangeBetween(start: bigint, end: bigint): Range {
  return { address: start, size: Math.max(0, Number(end - start)) };
}

export function byAddress(a: { address: bigint }, b: { address: bigint }): number {
  return a.address < b.address ? -1 : Number(a.address > b.address);
}

/** Whether two frames, from two stops, are one call of one function. */
export function sameActivation(a: Frame, b: Frame): boolean {
  return a.cfa !== undefined && a.cfa === b.cfa && a.start === b.start;
}

export function shortName(frame: Pick<Frame, 'function'>): string {
  const name = frame.function.replace(/^::|\(anonymous namespace\)::/g, '');
  const end = /\)(\s*(const|volatile|&&?|noexcept|\[clone [^\]]*\]))*$/.exec(name)?.index ?? -1;
  // Templates, lambdas and local classes have brackets of their own, so only the last pair is the parameters'.
  for (let [at, depth] = [end, 0]; at > 0; at--) {
    depth += Number(name[at] === ')') - Number(name[at] === '(');
    if (depth === 0) return name.slice(0, at).endsWith('operator') ? name : name.slice(0, at);
  }
  return name;
}
