// An ESLint rule. The published ones pass over imports of types, which tie files together just as well.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import typescript from 'typescript';

function fileOf(from, specifier) {
  const base = resolve(dirname(from), specifier);
  return specifier.startsWith('.') ? [`${base}.ts`, `${base}/index.ts`].find(existsSync) : undefined;
}

const importsByFile = new Map();

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = typescript.preProcessFile(readFileSync(file, 'utf8'));
    importsByFile.set(
      file,
      importedFiles.flatMap(({ fileName }) => fileOf(file, fileName) ?? []),
    );
  }
  return importsByFile.get(file);
}

/** The shortest chain of imports from one file to another. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

export default {
  meta: { type: 'problem', messages: { circle: 'This import closes a circle: {{chain}}.' } },
  create(context) {
    const check = (node) => {
      const imported = typeof node.value === 'string' && fileOf(context.filename, node.value);
      const chain = imported && chainBetween(imported, context.filename);
      const names = chain && chain.map((file) => relative(context.cwd, file));
      if (names) context.report({ node, messageId: 'circle', data: { chain: names.join(' → ') } });
    };
    const importers = 'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression, TSImportType';
    return { [`:matches(${importers}) Literal.source`]: check };
  },
};
