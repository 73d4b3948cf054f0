import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import type { Sessions } from '../sessions/sessions';

/** Writes each finding's title at the end of its line, where it is seen however narrow the side bar is. */
export function showFindingsInline(sessions: Sessions): vscode.Disposable {
  const decoration = vscode.window.createTextEditorDecorationType({
    after: { margin: '0 0 0 2em', fontStyle: 'italic' },
  });
  const update = (): void => {
    for (const editor of vscode.window.visibleTextEditors) {
      const here = sessions.all.flatMap((session) =>
        session.findings.filter(
          (it) =>
            !isHint(it) &&
            it.line >= 1 &&
            it.line <= editor.document.lineCount &&
            session.sourceUri(it.file).toString() === editor.document.uri.toString(),
        ),
      );
      const options = here.map(({ line, title, evidence }) => {
        const { end } = editor.document.lineAt(line - 1).range;
        const color = new vscode.ThemeColor(
          evidence === 'observed' ? 'editorError.foreground' : 'editorWarning.foreground',
        );
        return { range: new vscode.Range(end, end), renderOptions: { after: { contentText: title, color } } };
      });
      editor.setDecorations(decoration, options);
    }
  };
  return vscode.Disposable.from(
    decoration,
    sessions.onDidChange(update),
    vscode.window.onDidChangeVisibleTextEditors(update),
  );
}
