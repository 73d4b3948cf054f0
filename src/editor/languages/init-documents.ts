import * as vscode from 'vscode';
import type { InitDialect, LineEdit } from '../../initfiles/model';

export function dialectOf({ languageId }: vscode.TextDocument): InitDialect | undefined {
  return languageId === 'lldbinit' ? 'lldb' : languageId === 'gdbinit' ? 'gdb' : undefined;
}

export function plainText(document: vscode.TextDocument): string {
  return document.getText().replaceAll('\r\n', '\n');
}

export function textEditOf(document: vscode.TextDocument, { line, lastLine, lines }: LineEdit): vscode.TextEdit {
  const { end } = document.lineAt(document.lineCount - 1).range;
  if (line >= document.lineCount) return vscode.TextEdit.insert(end, `\n${lines.join('\n')}`);
  if (lastLine >= document.lineCount - 1)
    return vscode.TextEdit.replace(new vscode.Range(new vscode.Position(line, 0), end), lines.join('\n'));
  return vscode.TextEdit.replace(new vscode.Range(line, 0, lastLine + 1, 0), lines.map((text) => `${text}\n`).join(''));
}
