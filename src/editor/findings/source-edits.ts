import * as vscode from 'vscode';
import type { Finding } from '../../snapshot/finding';
import { retypeEdit } from '../../source/retype';

/** Opens a line in the first editor column. */
export async function showLine(uri: vscode.Uri, line: number, preserveFocus = true): Promise<void> {
  const start = new vscode.Position(Math.max(0, line - 1), 0);
  await vscode.window.showTextDocument(uri, {
    selection: new vscode.Range(start, start),
    preserveFocus,
    viewColumn: vscode.ViewColumn.One,
  });
}

/** Undefined when the declaration is not found, or declares other names too. */
export async function retypingEdit(retype: NonNullable<Finding['retype']>): Promise<vscode.WorkspaceEdit | undefined> {
  const home = await vscode.workspace.openTextDocument(retype.file).then(undefined, () => undefined);
  const change = home && retypeEdit(home.getText().replaceAll('\r', ''), retype);
  if (!home || !change) return undefined;
  const edit = new vscode.WorkspaceEdit();
  edit.replace(home.uri, new vscode.Range(change.line, change.start, change.line, change.end), change.text);
  return edit;
}
