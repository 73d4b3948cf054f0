import * as vscode from 'vscode';
import { parserFor } from '../../common/grammars';
import { ABIS } from '../../layout/abi';
import { countBytes } from '../../layout/bytes';
import { Descriptors } from '../../layout/descriptor/descriptors';
import { includeFromDisk } from '../../runner/descriptor-files';
import { lintDocuments, rangeOfLine } from './document-linter';
import { plainText } from './init-documents';

const LANGUAGE = 'clobberscope-layout';
const memo = new WeakMap<vscode.TextDocument, { version: number; perAbi: Descriptors[] }>();

async function onEveryAbi(document: vscode.TextDocument): Promise<Descriptors[]> {
  const parser = await parserFor('c');
  const known = memo.get(document);
  if (known?.version === document.version) return known.perAbi;
  const source = { file: document.fileName, text: plainText(document) };
  const perAbi = ABIS.map((abi) => new Descriptors(parser, { abi }, source, includeFromDisk));
  memo.set(document, { version: document.version, perAbi });
  return perAbi;
}

/** Each distinct value with the ABIs that have it, or no ABIs when all agree. */
function grouped<Value>(
  perAbi: readonly Descriptors[],
  values: (descriptors: Descriptors) => [string, Value][],
): { value: Value; abis: string }[] {
  const groups = new Map<string, { value: Value; abis: Set<string> }>();
  for (const descriptors of perAbi) {
    for (const [key, value] of values(descriptors))
      groups.set(key, { value, abis: (groups.get(key)?.abis ?? new Set<string>()).add(descriptors.table.abi.name) });
  }
  return [...groups.values()].map(({ value, abis }) => ({
    value,
    abis: abis.size === perAbi.length ? '' : [...abis].join(', '),
  }));
}

async function diagnose(document: vscode.TextDocument): Promise<vscode.Diagnostic[]> {
  const problems = grouped(await onEveryAbi(document), (it) =>
    it.problems.map((problem) => [JSON.stringify(problem), problem]),
  );
  return problems.map(({ value: { file, line, message, severity }, abis }) => {
    const own = file === document.fileName;
    const text = `${own ? '' : `${file}:${line}: `}${message}${abis && !message.includes(abis) ? ` (on ${abis})` : ''}`;
    const { Error, Warning } = vscode.DiagnosticSeverity;
    return new vscode.Diagnostic(
      rangeOfLine(document, own ? line - 1 : 0),
      text,
      severity === 'error' && abis === '' ? Error : Warning,
    );
  });
}

async function provideHover(
  document: vscode.TextDocument,
  position: vscode.Position,
): Promise<vscode.Hover | undefined> {
  const range = document.getWordRangeAtPosition(position);
  const word = range && document.getText(range);
  const places = grouped(await onEveryAbi(document), ({ nameLayouts, table }) => {
    const nameLayout = nameLayouts.find(
      ({ file, line, name }) => file === document.fileName && line === position.line + 1 && name === word,
    );
    if (!nameLayout) return [];
    const { size, align } = table.get(nameLayout.type);
    const { bitOffset, bitSize } = nameLayout;
    const text =
      bitOffset === undefined
        ? `size ${size}, alignment ${align}`
        : bitSize === undefined
          ? `offset ${bitOffset / 8}, ${countBytes(size)}`
          : `offset ${Math.floor(bitOffset / 8)}, bit ${bitOffset % 8}, ${bitSize} bits`;
    return [[text, text]];
  });
  const lines = places.map(({ value, abis }) => `**${value}** on ${abis.replaceAll('_', '\\_') || 'all ABIs'}`);
  return lines.length > 0 ? new vscode.Hover(new vscode.MarkdownString(lines.join('\n\n')), range) : undefined;
}

export function registerDescriptorLanguage(): vscode.Disposable {
  return vscode.Disposable.from(
    // Other tools use the same ending, mostly for XML.
    lintDocuments('clobberscope-layout', [LANGUAGE], (document) =>
      /^\s*</.test(document.getText()) ? [] : diagnose(document),
    ),
    vscode.languages.registerHoverProvider(LANGUAGE, { provideHover }),
  );
}
