// Matches the functions of the debug info with those of the source.
import { isClosureName } from '../../evaluate/stop-view';
import type { FunctionOutline } from '../../snapshot/snapshot';
import type { SourceFile, SourceFunction } from '../../source/source-file';

/** The source function that matches a function of the debug info, once for each `#if` variant of its file. */
export function functionsOf(file: SourceFile, { rows, name, variables }: FunctionOutline): SourceFunction[] {
  const closure = isClosureName(name);
  const lines = [...rows.slice(0, 4), ...variables].map(({ line = 0 }) => line);
  const isNamed = (fn: SourceFunction): boolean =>
    name.replaceAll(':', '_').includes(fn.signature.name.replaceAll(':', '_')) ||
    // A macro may rename it in this variant but not in the build, so its first lines are searched too.
    file.lines
      .slice(fn.firstLine - 1, fn.firstLine + 1)
      .join(' ')
      .split(/\W+/)
      .includes(name);
  for (const isClosure of closure ? [true, false] : [false]) {
    for (const line of lines) {
      const found = file.functionsAt(line, isClosure, name);
      if (found[0] && isNamed(found[0])) return found;
    }
  }
  // A macro that the build defines may have given a C function any name. Its code still starts at its heading.
  const first = rows[0]?.line ?? 0;
  const startsHere = (fn: SourceFunction): boolean => first < (fn.statements[0]?.firstLine ?? 0);
  return file.cplusplus || file.functionsNamed(name).length > 0
    ? []
    : file.functionsAt(first, false).filter(startsHere);
}

/** Whether its compiled code has a parameter or uses a local, which full debug info would describe. */
export function hasVariablesInSource(file: SourceFile, outline: FunctionOutline): boolean {
  const functions = functionsOf(file, outline);
  const usesVariable = (fn: SourceFunction): boolean => {
    const compiled = outline.rows.map(({ line }) => fn.textOf(fn.statementAt(line))).join('\n');
    const names = new Set(compiled.replace(/"(\\.|[^"\\])*"/g, '').match(/(?<![\w.]|->)\w+\b(?!\s*\()/g));
    // A declaration in a function may be of a global.
    const declaresGlobal = fn.statements.some((it) => /\bextern\b/.test(fn.textOf(it)));
    const own = declaresGlobal ? fn.signature.parameters.flatMap(({ name }) => name ?? []) : fn.localNames;
    return own.some((name) => names.has(name));
  };
  return functions.length > 0 && functions.every(usesVariable);
}
