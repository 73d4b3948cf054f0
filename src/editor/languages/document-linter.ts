import * as vscode from 'vscode';

const TYPING_DELAY = 200;

/** Keeps the diagnostics of some languages' open documents up to date as the user types. */
export function lintDocuments(
  name: string,
  languages: readonly string[],
  lint: (document: vscode.TextDocument) => vscode.Diagnostic[] | Promise<vscode.Diagnostic[]>,
): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection(name);
  const timers = new Map<vscode.TextDocument, NodeJS.Timeout>();
  const run = async (document: vscode.TextDocument): Promise<void> => {
    timers.delete(document);
    const diagnostics = await lint(document);
    if (!document.isClosed)
      collection.set(
        document.uri,
        diagnostics.map((it) => Object.assign(it, { source: 'Clobberscope' })),
      );
  };
  const schedule = (document: vscode.TextDocument): void => {
    if (!languages.includes(document.languageId)) return;
    clearTimeout(timers.get(document));
    timers.set(
      document,
      setTimeout(() => void run(document), TYPING_DELAY),
    );
  };
  vscode.workspace.textDocuments.forEach(schedule);
  return vscode.Disposable.from(
    collection,
    vscode.workspace.onDidOpenTextDocument(schedule),
    vscode.workspace.onDidSaveTextDocument(schedule),
    vscode.workspace.onDidChangeTextDocument(({ document }) => schedule(document)),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => collection.delete(uri)),
  );
}

/** A line's text without its indentation. `line` counts from 0. */
export function rangeOfLine(document: vscode.TextDocument, line: number): vscode.Range {
  const { range, firstNonWhitespaceCharacterIndex } = document.lineAt(
    Math.max(0, Math.min(line, document.lineCount - 1)),
  );
  return range.with(range.start.with({ character: firstNonWhitespaceCharacterIndex }));
}
