import * as vscode from 'vscode';

/**
 * Call this before starting a debugger or a compiler: the workspace controls what they read, and may even choose the
 * executable.
 */
export function assertTrusted(): void {
  if (!vscode.workspace.isTrusted)
    throw new Error(
      'Clobberscope starts a debugger or a compiler only in a trusted workspace. Run "Workspaces: Manage Workspace Trust".',
    );
}
