import { basename } from 'node:path';
import * as vscode from 'vscode';
import { plural } from '../../common/text';
import { programOf } from '../../runner/launch/launch-config';
import type { Scan } from '../findings/scans';
import { assertTrusted } from '../workspace/trust';
import { chooseLaunch, withKnownVariables } from './choose-launch';
import { plainMessage, type Commands } from './command';
import { withProgress } from './progress';

export const scanCommand: Commands = {
  /** Its argument may be the path of a binary. */
  async scanProgram({ scans, output }, argument): Promise<Scan | undefined> {
    assertTrusted();
    const [workspace] = vscode.workspace.workspaceFolders ?? [];
    const path = argument instanceof vscode.Uri ? argument.fsPath : typeof argument === 'string' ? argument : undefined;
    const chosen = path
      ? { program: path }
      : (vscode.debug.activeDebugSession?.configuration ?? (await chooseLaunch(workspace, 'Scan which program?')));
    if (!chosen) return undefined;
    const folder = workspace?.uri.fsPath;
    const launch = withKnownVariables(chosen, workspace);
    const name = basename(programOf(launch) ?? '');
    const scan = await withProgress(`Scanning ${name}`, (signal) => {
      signal.addEventListener('abort', () => scans.cancel());
      return scans.scan(launch, folder, true).catch((error: unknown) => {
        if (!signal.aborted) throw error;
        return undefined;
      });
    });
    if (!scan) return undefined;
    const notes = scan.notes.filter((note) => !scan.headline.toLowerCase().endsWith(note.toLowerCase()));
    const summary = [scan.headline, `${plural(scan.statements, 'statement')} scanned`, ...notes]
      .map((it) => `${it}.`)
      .join(' ');
    output.appendLine(summary);
    if (scan.findings.length > 0) await vscode.commands.executeCommand('workbench.actions.view.problems');
    else void vscode.window.showInformationMessage(plainMessage(summary));
    return scan;
  },
};
