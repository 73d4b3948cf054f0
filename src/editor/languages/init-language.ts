import * as vscode from 'vscode';
import { readBytes } from '../../common/files';
import { decodeText, type DecodedText } from '../../common/text';
import type { Vocabulary } from '../../initfiles/installed-vocabulary';
import { environmentOf, lintInit, parseInit } from '../../initfiles/lint';
import type { InitFile, InitProblem } from '../../initfiles/model';
import { commandHelp, registerHelp } from '../../initfiles/vocabulary';
import { installedVocabulary } from '../../runner/launch/vocabulary';
import { codeBlock } from '../../view/finding-text';
import { lintDocuments, rangeOfLine } from './document-linter';
import { dialectOf, plainText, textEditOf } from './init-documents';

const LANGUAGES = ['lldbinit', 'gdbinit'];
const SEVERITIES = {
  error: vscode.DiagnosticSeverity.Error,
  warning: vscode.DiagnosticSeverity.Warning,
  hint: vscode.DiagnosticSeverity.Hint,
};

const dialect = (document: vscode.TextDocument): 'gdb' | 'lldb' => dialectOf(document) ?? 'lldb';
const parse = (document: vscode.TextDocument): InitFile => parseInit(plainText(document), dialect(document));

/** In an untrusted workspace nothing is run. */
async function vocabularyFor(document: vscode.TextDocument): Promise<Vocabulary | undefined> {
  return vscode.workspace.isTrusted ? installedVocabulary(dialect(document)) : undefined;
}

async function helpFor(document: vscode.TextDocument): Promise<Map<string, string | undefined>> {
  const installed = Object.entries((await vocabularyFor(document)) ?? {});
  const help = new Map<string, string | undefined>(
    installed.map(([name, it]) => [name, it.help.replace(/[\\`*_[\]<>]/g, '\\$&')]),
  );
  for (const [name, own] of commandHelp(dialect(document))) help.set(name, own ?? help.get(name));
  return help;
}

async function problemsOf(document: vscode.TextDocument): Promise<InitProblem[]> {
  const vocabulary = await vocabularyFor(document);
  // The editor hides the encoding, which the debugger will see.
  let onDisk: Omit<DecodedText, 'text'> = { encoding: 'utf-8', byteOrderMark: false };
  try {
    if (document.uri.scheme === 'file') onDisk = decodeText(readBytes(document.fileName));
  } catch {
    // It has not been saved yet.
  }
  return lintInit({ ...onDisk, text: plainText(document) }, dialect(document), {
    ...environmentOf(document.fileName),
    vocabulary,
  });
}

async function codeActions(document: vscode.TextDocument, range: vscode.Range): Promise<vscode.CodeAction[]> {
  return (await problemsOf(document)).flatMap(({ line, code, fix }): vscode.CodeAction[] => {
    if (line < range.start.line || line > range.end.line) return [];
    const action = new vscode.CodeAction(fix?.title ?? 'Save with another encoding…', vscode.CodeActionKind.QuickFix);
    if (!fix)
      return /^(utf-16|byte-order-mark)$/.test(code)
        ? [
            Object.assign(action, {
              command: { title: action.title, command: 'workbench.action.editor.changeEncoding' },
            }),
          ]
        : [];
    const edit = new vscode.WorkspaceEdit();
    edit.set(document.uri, [textEditOf(document, fix)]);
    return [Object.assign(action, { edit, isPreferred: true })];
  });
}

async function completions(document: vscode.TextDocument, position: vscode.Position): Promise<vscode.CompletionItem[]> {
  const before = document.lineAt(position).text.slice(0, position.character);
  const item = (
    label: string,
    help: string | undefined,
    kind: vscode.CompletionItemKind,
    typed: string,
  ): vscode.CompletionItem =>
    Object.assign(new vscode.CompletionItem(label, kind), {
      documentation: help && new vscode.MarkdownString(help),
      range: new vscode.Range(position.translate(0, -typed.length), position),
    });
  const register = /\$\w*$/.exec(before)?.[0];
  if (/^\s*#/.test(before)) return [];
  if (register)
    return [...registerHelp(dialect(document))].map(([name, help]) =>
      item(name, help, vscode.CompletionItemKind.Variable, register),
    );
  const typed = before.trimStart();
  return [
    ...[...(await helpFor(document))]
      .filter(([name]) => !typed.includes(' ') || name.startsWith(typed))
      .map(([name, help]) => item(name, help, vscode.CompletionItemKind.Keyword, typed)),
    ...(typed.includes(' ')
      ? []
      : parse(document).definitions.map(({ name }) =>
          item(name, undefined, vscode.CompletionItemKind.Function, typed),
        )),
  ];
}

async function hover(document: vscode.TextDocument, position: vscode.Position): Promise<vscode.Hover | undefined> {
  const range = document.getWordRangeAtPosition(position, /\$?[\w-]+/);
  if (!range) return undefined;
  const word = document.getText(range);
  const file = parse(document);
  const own = file.definitions.findLast(({ name }) => name === word);
  if (own)
    return new vscode.Hover(
      new vscode.MarkdownString(
        codeBlock(
          own.body.map(({ text }) => text),
          document.languageId,
        ),
      ),
      range,
    );
  const help = await helpFor(document);
  const command = file.commands.find(({ line }) => line === position.line);
  const words = document.lineAt(position).text.trim().split(/\s+/);
  const setting = [words.slice(0, 3), words.slice(0, 2)].find(
    (it) => it.at(-1)?.endsWith(word) && /^set/.test(it[0] ?? '') && help.get(it.join(' ')),
  );
  if (setting) return new vscode.Hover(new vscode.MarkdownString(help.get(setting.join(' '))), range);
  const name =
    command?.path && help.get(command.path)
      ? command.path
      : [words.slice(0, 2).join(' '), words[0] ?? ''].find((it) => help.get(it));
  const onName = command !== undefined && words.slice(0, name?.split(' ').length).includes(word);
  const text =
    registerHelp(dialect(document)).get(word) ??
    (onName ? help.get(name ?? '') : commandHelp(dialect(document)).get(word.length > 3 ? word : ''));
  return text === undefined ? undefined : new vscode.Hover(new vscode.MarkdownString(text), range);
}

export function registerInitLanguages(): vscode.Disposable {
  return vscode.Disposable.from(
    lintDocuments('clobberscope-init', LANGUAGES, async (document) =>
      (await problemsOf(document)).map(({ line, message, severity, code }) =>
        Object.assign(new vscode.Diagnostic(rangeOfLine(document, line), message, SEVERITIES[severity]), { code }),
      ),
    ),
    vscode.languages.registerCodeActionsProvider(
      LANGUAGES,
      { provideCodeActions: codeActions },
      { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
    ),
    vscode.languages.registerCompletionItemProvider(LANGUAGES, { provideCompletionItems: completions }, '$'),
    vscode.languages.registerHoverProvider(LANGUAGES, { provideHover: hover }),
    vscode.languages.registerFoldingRangeProvider(LANGUAGES, {
      provideFoldingRanges: (document) =>
        parse(document)
          .blocks.filter(({ line, lastLine }) => lastLine > line)
          .map(({ line, lastLine }) => new vscode.FoldingRange(line, lastLine)),
    }),
    vscode.languages.registerDocumentSymbolProvider(LANGUAGES, {
      provideDocumentSymbols: (document) =>
        parse(document)
          .definitions.filter(({ name }) => name !== '')
          .map(({ name, form, line, lastLine }) => {
            const head = document.lineAt(line).range;
            return new vscode.DocumentSymbol(
              name,
              form,
              vscode.SymbolKind.Function,
              head.union(document.lineAt(lastLine).range),
              head,
            );
          }),
    }),
  );
}
