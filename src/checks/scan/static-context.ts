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

/** A statement that may write, in one compiled copy of its function. */
export interface Site {
  outline: FunctionOutline;
  /** The function in each variant of its file. */
  functions: SourceFunction[];
  statement: Statement;
  /**
   * The address of the function from which names are looked up. Functions of one C file share one, and so share cached
   * answers.
   */
  scope?: bigint;
}

/** A reader for a scan: it reads the program's file, and has no stack or heap. */
class StaticReader extends Reader {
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

/** The variables in scope at a site, innermost first, as a debugger lists them. */
function variablesAt({ outline, functions: [fn], statement }: Site): Variable[] {
  const inScope = ({ line = 0, storage }: Variable): boolean =>
    storage === 'argument' || (line <= statement.lastLine && (fn?.endOfScope(line) ?? 0) >= statement.firstLine);
  // Without a frame, a debugger may report a wrong length for a variable-length array.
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

/** The context of a scan: made-up frames, innermost first, each at the start of a site. There is no process. */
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
    super(new StaticReader({ ...base, frames, guard: undefined }, needs, sites), sources, contracts);
    this.symbolic = symbolic;
  }

  /** This context with one more frame, as if its innermost statement had called the function of `site`. */
  entering(site: Site): StaticContext {
    return new StaticContext([site, ...this.sites], this.reader.snapshot, this.needs, this.sources, this.contracts);
  }

  /** A scan uses only types, which optimisation does not change, so no frame counts as optimised. */
  protected override locate(frame: Frame): Position {
    const { functions = [] } = this.sites[frame.level] ?? {};
    const variants = functions.map((fn) => ({ fn, statement: fn.statementAt(frame.line ?? 0) }));
    const fixed = { sourceChanged: false, inPrologue: false, atEntry: true, optimised: false, slots: [] };
    return { frame, file: functions[0]?.file, variants, ...fixed };
  }
}
