import type * as vscode from 'vscode';
import type { Row } from '../../view/row';
import type { Scans } from '../findings/scans';
import type { MemoryPanel } from '../panels/memory-panel';
import type { Sessions } from '../sessions/sessions';
import type { LayoutTree } from '../tree/tree-view';
import type { Answers } from '../why/answers';
import type { Pins } from '../workspace/pins';
import type { WorkspaceFiles } from '../workspace/workspace-files';

/** What commands work with. */
export interface Services {
  context: vscode.ExtensionContext;
  sessions: Sessions;
  tree: LayoutTree;
  pins: Pins;
  files: WorkspaceFiles;
  panel: MemoryPanel;
  answers: Answers;
  scans: Scans;
  output: vscode.OutputChannel;
}

/** Handlers by command id, without the prefix. What they throw is shown to the user. */
export type Commands = Record<string, (services: Services, argument?: unknown) => unknown>;

export function asRow(argument: unknown): Row | undefined {
  return typeof argument === 'object' && argument !== null && 'kind' in argument && 'id' in argument
    ? (argument as Row)
    : undefined;
}

/** The row of a context menu, or else the selected one. */
export function rowFor({ tree }: Services, argument: unknown): Row {
  const row = asRow(argument) ?? tree.view.selection[0];
  if (!row) throw new Error('Select a row in the Memory Layout view first.');
  return row;
}

/** Notifications turn `[text](target)` into a link, which a program's text must not make. */
export function plainMessage(text: string): string {
  return text.replaceAll('](', ']\u200B(');
}
