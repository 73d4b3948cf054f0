import * as vscode from 'vscode';

/** Comes before any debugger or compiler is started: the workspace chooses what they read, and may even name them. */
export function assertTrusted(): void {
  if (!vscode.workspace.isTrusted)
    throw new Error(
      'Clobberscope starts a debugger or a compiler only in a trusted workspace. Run "Workspaces: Manage Workspace Trust".',
    );
}
