import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import type { Sessions } from '../sessions/sessions';

const OPENED = 'viewOpened';

/** VS Code adds a view to Run and Debug collapsed, so it is expanded once, at the first finding. */
export function openViewAtFirstFinding(sessions: Sessions, state: vscode.Memento): vscode.Disposable {
  return sessions.onDidChange(() => {
    if (state.get(OPENED) || (sessions.active?.findings ?? []).every(isHint)) return;
    void state.update(OPENED, true);
    void vscode.commands.executeCommand('clobberscope.layout.focus', { preserveFocus: true });
  });
}
