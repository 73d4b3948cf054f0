import type { FunctionOutline, Variable } from '../../snapshot/snapshot';
import type { SourceFunction } from '../../source/source-file';
import type { CallEvaluator } from '../../writes/analysis-context';

/** The id of a type that the source spells, or empty when it is not known. */
function typeId(evaluator: CallEvaluator, fn: SourceFunction, spelling: string, length?: number): string {
  const { program } = evaluator.stopView.reader.snapshot;
  const [id, layout] = [`${fn.file.path} ${spelling}`, evaluator.type(spelling)];
  if (!layout) return '';
  program.type.set(id, layout);
  if (length === undefined) return id;
  const name = `${layout.name} [${length}]`;
  program.type.set(`${id}[${length}]`, { kind: 'array', name, size: layout.size * length, count: length, target: id });
  return `${id}[${length}]`;
}

/**
 * Builds an outline from the source, for a function with no debug info because an optimiser removed it or merged it
 * with an identical one.
 */
export function outlineFromSource(evaluator: CallEvaluator, fn: SourceFunction): FunctionOutline {
  const self = fn.className === undefined ? [] : [{ name: 'this', type: `${fn.className} *` }];
  const parameters = [...self, ...fn.signature.parameters].flatMap(({ name, type }): Variable[] =>
    name ? [{ name, type: typeId(evaluator, fn, type), storage: 'argument' }] : [],
  );
  const locals = fn.localDeclarations.flatMap(({ name, line, type, length, isStatic }): Variable[] => {
    const isSole = fn.localNames.indexOf(name) === fn.localNames.lastIndexOf(name);
    if (isSole && type !== undefined)
      return [{ name, type: typeId(evaluator, fn, type, length), storage: isStatic ? 'static' : 'local', line }];
    // A name with several declarations may be meant for any of them.
    const isParameter = isSole && parameters.some((it) => it.name === name);
    return isParameter ? [] : [{ name, type: '', storage: 'local', line: fn.firstLine }];
  });
  const variables = [...locals, ...parameters];
  const start = evaluator.frame.start ?? 0n;
  return { name: fn.signature.name, file: fn.file.path, start, end: start, optimised: true, variables, rows: [] };
}
