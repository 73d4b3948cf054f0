import { escapeRegExp } from '../../common/text';
import type { Position } from '../../evaluate/stop-view';
import { isSymbolic, SymbolicAddresses } from '../../evaluate/symbolic-addresses';
import { Reader, type Needs } from '../../snapshot/reader';
import {
  scopedName,
  type Frame,
  type FunctionOutline,
  type HeapBlock,
  type ProgramAnswers,
  type Range,
  type Snapshot,
  type Variable,
} from '../../snapshot/snapshot';
import type { SourceLibrary } from '../../source/library';
import type { SourceFunction } from '../../source/source-file';
import type { Statement } from '../../source/statements';
import { AnalysisContext } from '../../writes/analysis-context';
import type { Contracts } from '../../writes/contracts';

/** A statement of a function that the debug info has. */
export interface Site {
  outline: FunctionOutline;
  /** The function in each variant of its file. */
  functions: SourceFunction[];
  statement: Statement;
  /** The function that names are looked up from. Those of one C file share it, and so share the answers. */
  scope?: bigint;
}

/** It reads the program's file, and nothing of a stack or a heap. */
class StillReader extends Reader {
  constructor(
    snapshot: Snapshot,
    needs: Needs,
    private readonly sites: readonly Site[],
  ) {
    super(snapshot, needs);
  }

  override named<Question extends 'typeNamed' | 'global' | 'constant' | 'function'>(
    question: Question,
    frame: Frame,
    name: string,
  ): ProgramAnswers[Question] | null | undefined {
    return this.fact(question, scopedName(this.sites[frame.level]?.scope ?? frame.start, name));
  }

  override block(): HeapBlock | undefined {
    return undefined;
  }

  override frameAround(): Frame | undefined {
    return undefined;
  }

  override leadingBytes(range: Range): Uint8Array {
    return isSymbolic(range.address) ? new Uint8Array() : super.leadingBytes(range);
  }
}

/** Innermost first, as a debugger lists them. */
function variablesAt({ outline, functions: [fn], statement }: Site): Variable[] {
  const inScope = ({ line = 0, storage }: Variable): boolean =>
    storage === 'argument' || (line <= statement.lastLine && (fn?.endOfScope(line) ?? 0) >= statement.firstLine);
  // A debugger may make up a length for an array whose own is known only in a frame.
  const hasVariableLength = ({ name, line = 0 }: Variable): boolean => {
    const lengths = new RegExp(String.raw`\b${escapeRegExp(name)}\s*((\[[^\]]*\])+)`).exec(
      fn?.file.lines[line - 1] ?? '',
    )?.[1];
    return (lengths?.replace(/sizeof\s*(\([^)]*\)|\w+)/g, '').match(/\w+/g) ?? []).some((word) =>
      fn?.localNames.includes(word),
    );
  };
  const variables = outline.variables
    .filter(inScope)
    .map((it) => (it.storage === 'local' && hasVariableLength(it) ? { ...it, type: '' } : it));
  return variables.sort((a, b) => (b.line ?? 0) - (a.line ?? 0));
}

/** A stop that never happened: each frame stands at the start of a statement, innermost first. */
export class StaticContext extends AnalysisContext {
  override readonly symbolic: SymbolicAddresses;

  constructor(
    readonly sites: readonly Site[],
    base: Snapshot,
    readonly needs: Needs,
    sources: SourceLibrary,
    contracts: Contracts,
  ) {
    const symbolic = new SymbolicAddresses();
    const frames = sites.map((site, level): Frame => {
      const { name, start, file, optimised } = site.outline;
      const variables = variablesAt(site).map((it) => ({
        ...it,
        address: it.address ?? symbolic.of(`${sites.length - level} ${it.name} ${it.line}`),
      }));
      return { level, function: name, pc: start, start, file, line: site.statement.firstLine, optimised, variables };
    });
    super(new StillReader({ ...base, frames, guard: undefined }, needs, sites), sources, contracts);
    this.symbolic = symbolic;
  }

  /** The same, after the innermost statement has made a call. */
  entering(site: Site): StaticContext {
    return new StaticContext([site, ...this.sites], this.reader.snapshot, this.needs, this.sources, this.contracts);
  }

  /** The types say the same at every level of optimisation. */
  protected override locate(frame: Frame): Position {
    const { functions = [] } = this.sites[frame.level] ?? {};
    const variants = functions.map((fn) => ({ fn, statement: fn.statementAt(frame.line ?? 0) }));
    const still = { sourceChanged: false, inPrologue: false, atEntry: true, optimised: false, slots: [] };
    return { frame, file: functions[0]?.file, variants, ...still };
  }
}
