import type { Control } from '../../debugger/capture/backend';
import type { FunctionOutline } from '../../snapshot/snapshot';
import type { SourceFunction } from '../../source/source-file';
import type { Contracts } from '../../writes/contracts';
import { hasLineDirective, isTranslationUnit } from './program-sources';
import { riskyLines } from './sites';

/** The functions of one file that have statements to check, and that no function of the debug info was matched with. */
export interface UnmatchedFunctions {
  /** The line table has code for these. */
  compiled: SourceFunction[];
  /** The line table has no code for these, though no `#if` can have left them out, and no `#line` moved them. */
  absent: SourceFunction[];
}

/** A macro such as `CASE(x) { … }` reads as a definition inside the function that uses it. */
export function isNested({ file, firstLine, lastLine, className }: SourceFunction): boolean {
  const isAround = (it: SourceFunction): boolean => it.firstLine < firstLine && lastLine <= it.lastLine;
  return className === undefined && file.variants.some((functions) => functions.some(isAround));
}

function followsLineDirective({ file, lastLine }: SourceFunction): boolean {
  return hasLineDirective(file.lines.slice(0, lastLine).join('\n'));
}

/** After `#line`, a function's code bears another file's name, and only its symbol shows that it is there. */
async function isCompiledElsewhere(fn: SourceFunction, control: Control): Promise<boolean> {
  const { name } = fn.signature;
  if (!/^\w+$/.test(name) || !followsLineDirective(fn)) return false;
  return (await control.symbols([name])).some((address) => address !== null);
}

/**
 * Sorts a file's unmatched functions by whether they have code. Headers are skipped, since most of their functions are
 * unused.
 */
export async function classifyUnmatched(
  path: string,
  unmatched: readonly SourceFunction[],
  { outlines, control, contracts }: { outlines: readonly FunctionOutline[]; control: Control; contracts: Contracts },
): Promise<UnmatchedFunctions> {
  const result: UnmatchedFunctions = { compiled: [], absent: [] };
  if (!isTranslationUnit(path)) return result;
  const rows = new Set(outlines.flatMap(({ file, rows }) => (file === path ? rows.map(({ line }) => line) : [])));
  for (const fn of new Map(unmatched.map((it) => [it.firstLine, it])).values()) {
    const lines = fn.isClosure || isNested(fn) ? [] : riskyLines([fn], contracts, false);
    if (lines.length === 0) continue;
    // That the debugger listed no function of a file does not show that the file has no code.
    const hasCode = rows.size > 0 ? lines.some((it) => rows.has(it)) : (await control.locate(path, lines)).length > 0;
    if (hasCode || (await isCompiledElsewhere(fn, control))) result.compiled.push(fn);
    else if (!fn.file.isUnderCondition(fn.firstLine) && !followsLineDirective(fn)) result.absent.push(fn);
  }
  return result;
}

export function namesOf(functions: readonly SourceFunction[]): string[] {
  return [
    ...new Set(functions.map(({ signature, firstLine }) => signature.name || `the function on line ${firstLine}`)),
  ];
}
