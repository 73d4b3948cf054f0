import type { FunctionOutline, Variable } from '../../snapshot/snapshot';
import type { SourceFunction } from '../../source/source-file';
import type { CallEvaluator } from '../../writes/context';

/** A function that was optimised away has only what its source says of its parameters. Its locals have no known type. */
export function outlineFromSource(evaluator: CallEvaluator, fn: SourceFunction): FunctionOutline {
  const { program } = evaluator.scene.reader.snapshot;
  const self = fn.className === undefined ? [] : [{ name: 'this', type: `${fn.className} *` }];
  const parameters = [...self, ...fn.signature.parameters].flatMap(({ name, type }): Variable[] => {
    const [id, layout] = [`${fn.file.path} ${type}`, evaluator.type(type)];
    if (layout) program.type.set(id, layout);
    return name ? [{ name, type: layout ? id : '', storage: 'argument' }] : [];
  });
  const locals = fn.localNames.filter((name) => !parameters.some((it) => it.name === name));
  const variables = [
    ...parameters,
    ...locals.map((name): Variable => ({ name, type: '', storage: 'local', line: fn.firstLine })),
  ];
  const start = evaluator.frame.start ?? 0n;
  return { name: fn.signature.name, file: fn.file.path, start, end: start, optimised: true, variables, rows: [] };
}
