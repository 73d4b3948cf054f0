import { join } from 'node:path';
import * as vscode from 'vscode';
import type { Configuration } from '../../runner/launch/launch-config';
import type { KnownDebuggers } from '../../runner/launch/private-launch';

/** CodeLLDB brings an LLDB of its own, and lldb-dap's extension names its executable in a setting. */
export function knownDebuggers({ type }: Configuration): KnownDebuggers {
  const home = vscode.extensions.getExtension('vadimcn.vscode-lldb')?.extensionPath;
  const bundled = home && join(home, 'lldb', 'bin', process.platform === 'win32' ? 'lldb.exe' : 'lldb');
  const chosen = vscode.workspace.getConfiguration('lldb-dap').get<string>('executable-path');
  return { own: type === 'lldb' ? bundled : type === 'lldb-dap' ? chosen : undefined, spare: bundled };
}
