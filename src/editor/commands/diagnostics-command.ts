import * as vscode from 'vscode';
import { messageOf } from '../../debugger/session/transport';
import { describeSession } from '../../runner/follow/session-report';
import { alignColumns } from '../../view/finding-text';
import { LiveSession } from '../sessions/live-session';
import type { Commands } from './command';

export const diagnosticsCommand: Commands = {
  async showDiagnostics({ sessions, output, files }): Promise<string> {
    const session = sessions.active;
    const rows: [string, string][] = [['Debug type', vscode.debug.activeDebugSession?.type ?? 'no session']];
    if (session instanceof LiveSession && session.isPaused) {
      try {
        const frameReader = await sessions.require();
        const backend = await session.inspector.backend();
        rows.push(
          ...(await frameReader.read(({ context }) =>
            describeSession(session.inspector, backend, context, frameReader.frame),
          )),
        );
      } catch (error) {
        rows.push(
          ['Dialect', session.inspector.session.dialect.name],
          ['Python', session.inspector.withoutPython ?? 'yes'],
          ['Problem', messageOf(error)],
        );
      }
    } else {
      rows.push([
        'State',
        session && !(session instanceof LiveSession)
          ? 'a replay: it shows what was saved, and cannot run'
          : 'pause a C, C++ or Objective-C program to learn more',
      ]);
    }
    rows.push([
      'Descriptors',
      (await files.descriptors()).map(({ file }) => vscode.workspace.asRelativePath(file)).join(', ') ||
        'built-in only',
    ]);
    const text = alignColumns(rows).join('\n');
    output.appendLine(`\n${text}`);
    output.show(true);
    return text;
  },
};
