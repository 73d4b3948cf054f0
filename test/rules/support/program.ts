// A program that exists only as a test's declaration: its source, its paused stack and its memory.
import { firstLineOf, type Node } from '../../../src/common/grammars';
import { ABIS, type Abi } from '../../../src/layout/abi';
import type { Frame, FunctionCode, Variable } from '../../../src/snapshot/snapshot';
import { Assignments, type Lvalue } from './assignments';
import { alignUp, Memory, STACK_TOP } from './memory';
import { child, type MockType } from './types';
import { addressOfLine, parse, Unit, type Declaration, type MockFunction } from './unit';

/**
 * Variables lie in the order of their declarations, at rising addresses and with their natural alignment. Above a
 * frame's last local are its canary, if it has one, the saved frame pointer and the return address.
 */
export interface ProgramSpec {
  /**
   * The comment `// #0` marks the line that is about to run, and `// #1`, `// #2` its callers' lines, as in a backtrace.
   * Initialisers above those lines and the arguments of those calls give values. No statement is run.
   */
  source: string;
  language?: 'c' | 'c++';
  /** More source files, by name. */
  files?: Record<string, string>;
  /**
   * C that sets further values: `i = 4; p = malloc(8); strcpy(p, "a"); memset(&s, 1, 4); free(p)`. A caller's variable
   * may be named `main.i`, and a frame's slots are `main.canary`, `main.frame_pointer` and `main.return_address`.
   */
  before?: string;
  /** The mock has no templates, so a plain struct stands in for one: `{ Scores: 'std::array<int, 4>' }`. */
  standIns?: Record<string, string>;
  /** As with -fstack-protector-all. */
  canary?: boolean;
  threads?: number;
  optimised?: '-O2' | '-Og';
  /** Locals that have no address. */
  inRegisters?: string[];
  /** False when the debugger knows a block's size only from malloc's header. */
  allocationsSeen?: boolean;
  /** A pointer to the top of the stack, for a coroutine. */
  stack?: string;
  /** Functions with no source that line #0 has called and the program is paused in, innermost first. */
  inside?: string[];
  /** The machine code of marked lines, by their marks: `{ '#0': ['mov $0x10,%edx', 'call <read@plt>'] }`. */
  instructions?: Record<string, string[]>;
  /** A name from `ABIS`. Only x86-64 frames have slots. */
  abi?: string;
}

export const PROGRAM_KEYS = [
  ...['source', 'language', 'files', 'standIns', 'before', 'canary', 'threads', 'optimised', 'inRegisters'],
  ...['allocationsSeen', 'stack', 'inside', 'instructions', 'abi'],
];

export const GUARD = 0x1122334455667700n;
const LIBRARY_CODE = 0x3f0000n;

export interface MockVariable extends Declaration {
  address: bigint;
  unit: Unit;
}

export interface MockFrame {
  fn: MockFunction;
  line: number;
  cfa: bigint;
  sp: bigint;
  variables: MockVariable[];
}

export interface MarkedLine {
  fn: MockFunction;
  line: number;
}

export class MockProgram {
  readonly memory: Memory;
  /** The globals, and the static locals. */
  readonly statics = new Map<Declaration, MockVariable>();
  /** Innermost first. */
  stack: MockFrame[] = [];

  private constructor(
    readonly spec: ProgramSpec,
    readonly abi: Abi,
    readonly units: Unit[],
  ) {
    this.memory = new Memory(abi);
    for (const [name, original] of Object.entries(spec.standIns ?? {})) {
      const type = units[0]?.types.named(name);
      if (!type) throw new Error(`"standIns" names ${name}, which the source does not define.`);
      type.aliases = [original];
    }
    for (const unit of units) {
      for (const it of [...unit.globals, ...unit.functions.flatMap(({ variables }) => variables)])
        if (it.storage === 'static')
          this.statics.set(it, { ...it, unit, address: this.memory.reserve('global', it.type.size, it.type.align) });
    }
    for (const it of this.statics.values()) if (it.initialiser) this.scope(it.unit).initialise(it, it.initialiser);
    let depth = 0;
    while (this.marked(`#${depth}`)) depth++;
    const [, skipped] = units.map(({ text }) => text.match(new RegExp(`// (#[${depth}-9])`))).find(Boolean) ?? [];
    if (skipped) throw new Error(`The source has the mark ${skipped}, but no #${depth}.`);
    while (depth-- > 0) this.push(this.marked(`#${depth}`) as MarkedLine);
    const stranger = spec.inRegisters?.find((name) => !this.variable(name, this.stack));
    if (stranger) throw new Error(`"inRegisters" names ${stranger}, which no frame has.`);
    this.set(spec.before ?? '', 'before');
  }

  static async declare(spec: ProgramSpec): Promise<MockProgram> {
    const abi = ABIS.find(({ name }) => name === (spec.abi ?? 'x86_64-linux'));
    if (!abi) throw new Error(`There is no ABI ${spec.abi}. Choose from ${ABIS.map(({ name }) => name).join(', ')}.`);
    const files = { [spec.language === 'c++' ? 'main.cpp' : 'main.c']: spec.source, ...spec.files };
    const units: Unit[] = [];
    for (const [name, text] of Object.entries(files))
      units.push(await Unit.read(`/mock/${name}`, text, abi, 0x400000n + BigInt(units.length * 0x40000)));
    return new MockProgram(spec, abi, units);
  }

  get functions(): MockFunction[] {
    return this.units.flatMap(({ functions }) => functions);
  }

  /** The line whose comment has this word. */
  marked(mark: string): MarkedLine | undefined {
    const found = this.units.flatMap((unit) =>
      unit.text.split('\n').flatMap((text, index) => {
        if (
          !text
            .split('// ')[1]
            ?.split(/[\s,]+/)
            .includes(mark)
        )
          return [];
        const fn = unit.functions.find((it) => it.firstLine <= index + 1 && index + 1 <= it.lastLine);
        if (!fn) throw new Error(`The mark ${mark} is outside every function.`);
        return { fn, line: index + 1 };
      }),
    );
    if (found.length > 1) throw new Error(`The mark ${mark} is on ${found.length} lines.`);
    return found[0];
  }

  /** Changes memory by C statements, which see the variables of every frame. `what` names them in an error. */
  set(statements: string, what = 'the values'): void {
    const unit = this.stack[0]?.fn.unit ?? (this.units[0] as Unit);
    try {
      for (const statement of this.parseStatements(unit, statements)) this.scope(unit).run(statement);
    } catch (error) {
      throw new Error(`In "${what}": ${(error as Error).message}`, { cause: error });
    }
  }

  /** Moves the stop to another line. The frames below that line's function are gone, as after a return or a longjmp. */
  moveTo({ fn, line }: MarkedLine): void {
    const level = this.stack.findIndex((frame) => frame.fn === fn);
    if (level < 0) throw new Error(`The program cannot stop in ${fn.name}, which is not on its stack.`);
    this.stack = this.stack.slice(level).map((frame, index) => (index === 0 ? { ...frame, line } : frame));
  }

  /** Calls a function: lays out its frame below the others, and gives its arguments and earlier locals their values. */
  push({ fn, line }: MarkedLine): void {
    const [caller] = this.stack;
    const cfa = caller?.sp ?? this.topOfStack(fn.unit);
    let size = 0n;
    const offsets = fn.variables.map(({ type, storage }) => {
      if (storage === 'static') return 0n;
      size = alignUp(size, type.align ?? 1) + BigInt(type.size);
      return size - BigInt(type.size);
    });
    const base = cfa - (this.spec.canary ? 24n : 16n) - alignUp(size, 8);
    const variables = fn.variables.map(
      (it, index) => this.statics.get(it) ?? { ...it, unit: fn.unit, address: base + (offsets[index] ?? 0n) },
    );
    const frame = { fn, line, cfa, sp: base & ~15n, variables };
    this.memory.writeInteger(cfa - 8n, 8, caller ? addressOfLine(caller.fn, caller.line) + 8n : LIBRARY_CODE);
    this.memory.writeInteger(cfa - 16n, 8, caller ? caller.cfa - 16n : 1n);
    if (this.spec.canary) this.memory.writeInteger(cfa - 24n, 8, GUARD);
    if (caller) this.passArguments(caller, frame);
    this.stack = [frame, ...this.stack];
    for (const it of variables)
      if (it.storage === 'local' && it.initialiser && it.line < line)
        this.scope(fn.unit).initialise(it, it.initialiser);
  }

  /** The stack as a debugger lists it. */
  frames(): Frame[] {
    const { optimised, inside = [] } = this.spec;
    const library = inside.map((name, level) => {
      const cfa = (this.stack[0]?.sp ?? STACK_TOP) - BigInt(16 * (inside.length - level - 1));
      return { level, function: name, pc: LIBRARY_CODE + BigInt(16 * level), cfa, sp: cfa - 16n };
    });
    const own = this.stack.map(({ fn, line, cfa, sp, variables }, index) => ({
      ...{
        level: inside.length + index,
        function: fn.name,
        start: fn.start,
        file: fn.unit.path,
        line,
        cfa,
        sp,
        fp: cfa - 16n,
      },
      pc: addressOfLine(fn, line) + (inside.length + index === 0 ? 0n : 8n),
      language: fn.unit.path.endsWith('.c') ? 'c' : 'c++',
      optimised: optimised !== undefined,
      builtWithOg: optimised === '-Og',
      variables: variables
        .filter(({ scope: [first, last] }) => first <= line && line <= last)
        .sort((a, b) => b.scope[0] - a.scope[0])
        .map((it) => this.describe(it)),
    }));
    return [...library, ...own];
  }

  /** The product finds a frame's slots by reading its prologue, so that is real x86-64 code. */
  codeOf(fn: MockFunction): FunctionCode {
    const { start, firstLine, lastLine } = fn;
    const guarded = this.spec.canary ? ['mov %fs:0x28,%rax', 'mov %rax,-0x8(%rbp)'] : [];
    const prologue = this.abi.arch === 'x86_64' ? ['push %rbp', 'mov %rsp,%rbp', ...guarded] : [];
    const given = Object.entries(this.spec.instructions ?? {}).map(([mark, texts]) => ({
      ...this.marked(mark),
      texts,
    }));
    const from = (address: bigint, texts = ['nop']) =>
      texts.map((text, index) => ({ address: address + BigInt(index), text }));
    const rows = Array.from({ length: lastLine - firstLine + 1 }, (_, index) => ({
      address: addressOfLine(fn, firstLine + index),
      line: firstLine + index,
    }));
    return {
      bodyStart: addressOfLine(fn, firstLine),
      end: addressOfLine(fn, lastLine + 1),
      rows: [{ address: start, line: firstLine }, ...rows],
      instructions: [
        ...from(start, prologue),
        ...rows.flatMap(({ address, line }) =>
          from(address, given.find((it) => it.fn === fn && it.line === line)?.texts),
        ),
      ],
    };
  }

  describe({ name, type, storage, line, address, unit }: MockVariable): Variable {
    const variable = { name, type: type.id, storage, line };
    if (storage === 'static') return { ...variable, address, file: unit.path };
    if (!this.spec.inRegisters?.includes(name)) return { ...variable, address };
    return { ...variable, absence: 'register', value: this.memory.readInteger(address, type.size) };
  }

  global(name: string): MockVariable | undefined {
    return [...this.statics].find(([it, { unit }]) => it.name === name && unit.globals.includes(it))?.[1];
  }

  private variable(name: string, stack: readonly MockFrame[]): Lvalue | undefined {
    const [, owner, own = name] = /^(\w+)\.(\w+)$/.exec(name) ?? [];
    const frames = stack.filter(({ fn }) => owner === undefined || fn.name === owner);
    const found = frames.flatMap(({ variables }) => variables).find((it) => it.name === own);
    if (found || owner === undefined) return found ?? this.global(name);
    const below = { return_address: 8n, frame_pointer: 16n, ...(this.spec.canary && { canary: 24n }) }[own];
    const [frame] = frames;
    return frame && below
      ? { address: frame.cfa - below, type: frame.fn.unit.types.named('uint64_t') as MockType }
      : undefined;
  }

  private scope(unit: Unit): Assignments {
    const [stack, { types }] = [this.stack, unit];
    const startOf = (name: string): bigint | undefined => this.functions.find((it) => it.name === name)?.start;
    return new Assignments(this.memory, this.abi, types, (name) => this.variable(name, stack), startOf);
  }

  private parseStatements({ parser }: Unit, text: string): Node[] {
    const body = child(parse(parser, `void f() { ${text}; }`).firstNamedChild as Node, 'body');
    return body.namedChildren.filter((statement) => statement.text !== ';');
  }

  private topOfStack(unit: Unit): bigint {
    const pointer = this.parseStatements(unit, this.spec.stack ?? '')[0]?.firstNamedChild;
    return pointer ? this.scope(unit).value(pointer).value & ~15n : STACK_TOP;
  }

  /** A call through a pointer, or from inside a library, passes nothing: `before` then gives the arguments. */
  private passArguments(caller: MockFrame, { fn, variables }: MockFrame): void {
    const { unit } = caller.fn;
    const name = fn.name.replace(/.*::/, '');
    const call = unit.root
      .descendantsOfType('call_expression')
      .find((it) => firstLineOf(it) === caller.line && child(it, 'function').text.split(/\W/).at(-1) === name);
    if (!call) return;
    const [scope, given] = [this.scope(unit), [...child(call, 'arguments').namedChildren]];
    for (const it of variables.filter(({ storage }) => storage === 'argument')) {
      const argument = it.name === 'this' ? child(child(call, 'function'), 'argument') : given.shift();
      if (!argument) throw new Error(`The call of ${name} on line ${caller.line} has no argument for ${it.name}.`);
      const isObject = it.name === 'this' && child(child(call, 'function'), 'operator').text === '.';
      if (isObject) scope.store(it, scope.lvalue(argument).address);
      else scope.initialise(it, argument);
    }
  }
}
