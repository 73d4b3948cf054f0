import { homedir } from 'node:os';
import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import { closeWireLog, openWireLog } from '../../debugger/protocol/wire-log';
import { messageOf } from '../../debugger/session/transport';
import { plainMessage } from '../commands/command';
import { setting } from './settings';

/** Keeps the wire log where the setting says. Its scope is `machine`, so no workspace can choose the file. */
export function followWireLogSetting(output: vscode.OutputChannel): vscode.Disposable {
  const report = (error: unknown): void => {
    output.appendLine(messageOf(error));
    void vscode.window.showErrorMessage(plainMessage(messageOf(error)));
  };
  const apply = (): void => {
    closeWireLog();
    const path = String(setting('wireLog', '') ?? '').replace(/^~(?=[\\/])/, homedir);
    if (path === '') return;
    try {
      if (!isAbsolute(path)) throw new Error(`The setting clobberscope.wireLog needs an absolute path, not "${path}".`);
      openWireLog(path, report);
    } catch (error) {
      report(error);
    }
  };
  apply();
  return vscode.Disposable.from(
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('clobberscope.wireLog') && apply()),
    { dispose: closeWireLog },
  );
}
