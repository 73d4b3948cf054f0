import * as vscode from 'vscode';
import type { WatchMode } from '../../debugger/launch/watch-support';
import type { FindingKind } from '../../snapshot/finding';

export function setting<Value>(name: string, usual: Value): Value {
  return vscode.workspace.getConfiguration('clobberscope').get(name, usual);
}

export function watchMode(): WatchMode {
  return setting<WatchMode>('watchpoints', 'auto');
}

export function isKindEnabled(kind: FindingKind): boolean {
  return !setting<string[]>('disabledFindings', []).includes(kind);
}
