import type { TypeLayout } from '../layout/types';
import { frameSlots, type FrameSlot } from '../snapshot/frame-slots';
import type { Reader } from '../snapshot/reader';
import type { Frame, Variable } from '../snapshot/snapshot';
import type { SourceLibrary } from '../source/library';
import type { SourceFile, SourceFunction } from '../source/source-file';
import type { Statement } from '../source/statements';
import { entriesOf } from './statement-code';
import type { SymbolicAddresses } from './symbolic-addresses';

/** Where a frame stands in its source. */
export interface Position {
  frame: Frame;
  /** Absent when the source is missing, or no longer matches the program. */
  file?: SourceFile;
  sourceChanged: boolean;
  /** One entry for each variant of the file: a macro with several `#if` definitions gives several. */
  variants: { fn: SourceFunction; statement?: Statement }[];
  inPrologue: boolean;
  /** Nothing of the statement has run yet. */
  atEntry: boolean;
  /** The function is optimised: variables may share stack slots, and lines run out of order. */
  optimised: boolean;
  slots: FrameSlot[];
}

/** Whether the debugger's name for a function is that of a lambda or a block. */
export function isClosureName(name: string): boolean {
  return /\boperator ?\(\)(?!.*::\w+\()|_block_invoke/.test(name);
}

/** One stop, and where each of its frames stands in the source. */
export class StopView {
  /** Set in a scan, which has no process and so no real addresses or values. */
  readonly symbolic?: SymbolicAddresses;
  private readonly positions = new Map<Frame, Position>();

  constructor(
    readonly reader: Reader,
    readonly sources: SourceLibrary,
  ) {}

  /** The frames whose variables were read. */
  get frames(): Frame[] {
    return this.reader.snapshot.frames.filter((frame) => frame.variables);
  }

  /** Whether any address can be read without side effects. On bare metal it may be a device register. */
  get readsAreSafe(): boolean {
    const { libc, os } = this.reader.snapshot.target;
    return libc !== 'unknown' || os === 'macos' || os === 'windows';
  }

  callerOf(frame: Frame): Frame | undefined {
    return this.frames.find(({ level }) => level === frame.level + 1);
  }

  /**
   * Whether a local's declaration has been reached; before that, a temporary may use its stack slot. `byEnd` also
   * counts a local that the running statement declares.
   */
  isDeclared(frame: Frame, { line = 0 }: Variable, byEnd: boolean): boolean {
    const statement = this.position(frame).variants[0]?.statement;
    return byEnd ? line <= (statement?.lastLine ?? Infinity) : line < (statement?.firstLine ?? frame.line ?? 0);
  }

  position(frame: Frame): Position {
    const position = this.positions.get(frame) ?? this.locate(frame);
    this.positions.set(frame, position);
    return position;
  }

  protected locate(frame: Frame): Position {
    const { file: path, line = 0, variables = [] } = frame;
    const found = path === undefined ? undefined : this.sources.get(path, frame.language);
    const code = this.reader.code(frame);
    const closure = isClosureName(frame.function);
    const closures = closure ? (found?.functionsAt(line, true) ?? []) : [];
    const functions = closures.length > 0 ? closures : (found?.functionsAt(line, false, frame.function) ?? []);
    const sourceChanged = Boolean(
      found && this.sources.isNewerThanBuild(found) && !declaresAll(found, frame, functions[0]),
    );
    const variants = sourceChanged ? [] : functions.map((fn) => ({ fn, statement: fn.statementAt(line) }));
    const statement = variants[0]?.statement;
    return {
      frame,
      file: sourceChanged ? undefined : (found ?? undefined),
      sourceChanged,
      variants,
      inPrologue:
        frame.level === 0 &&
        (code ? frame.pc < code.bodyStart && frame.pc >= (frame.start ?? 0n) : line === functions[0]?.firstLine),
      atEntry:
        frame.level === 0 &&
        code !== undefined &&
        statement !== undefined &&
        entriesOf(statement, code).includes(frame.pc),
      optimised:
        Boolean(frame.optimised) ||
        variables.some(
          (it) =>
            it.absence &&
            it.absence !== 'unknown-type' &&
            it.storage !== 'static' &&
            it.line !== 0 &&
            !isKeptOutOfMemory(found, it, this.reader.type(it.type)),
        ),
      slots: frameSlots(frame, code, this.reader.snapshot.target),
    };
  }
}

/**
 * Whether a variable may lack an address even at -O0, so that this is no sign of optimisation. clang gives a
 * variable-length array none for part of its block.
 */
function isKeptOutOfMemory(
  file: SourceFile | null | undefined,
  { name, line = 0 }: Variable,
  type: TypeLayout | undefined,
): boolean {
  const variableLength = type?.kind === 'array' && type.size === 0;
  return variableLength || name.startsWith('__') || /\b(register|constexpr|const)\b/.test(file?.lines[line - 1] ?? '');
}

/**
 * Whether the source still declares each variable on the line that the debug info gives. An edit that moves lines fails
 * this.
 */
function declaresAll(file: SourceFile, frame: Frame, fn: SourceFunction | undefined): boolean {
  const named =
    fn !== undefined &&
    (fn.isClosure || frame.function.replaceAll(':', '_').includes(fn.signature.name.replaceAll(':', '_')));
  const placed = (frame.variables ?? []).filter(
    ({ name, line }) => line && file.text.includes(name) && !/^(this|self|_)/.test(name),
  );
  return named && placed.every(({ name, line = 0 }) => file.lines[line - 1]?.includes(name));
}
