import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import type { Sessions } from '../sessions/sessions';

const OPENED = 'viewOpened';

/** VS Code folds a view that is added to Run and Debug, so it is unfolded once, when it first has something to say. */
export function openViewAtFirstFinding(sessions: Sessions, state: vscode.Memento): vscode.Disposable {
  return sessions.onDidChange(() => {
    if (state.get(OPENED) || (sessions.active?.findings ?? []).every(isHint)) return;
    void state.update(OPENED, true);
    void vscode.commands.executeCommand('clobberscope.layout.focus', { preserveFocus: true });
  });
}
