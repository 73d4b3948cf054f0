import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import type { Row } from '../../view/row';
import { askableVictim } from '../../view/story';
import { findingRows } from '../../view/tree';
import { LiveSession } from '../sessions/live-session';
import type { Session } from '../sessions/session';
import type { Sessions } from '../sessions/sessions';
import { literal } from '../tree/tree-items';
import type { Crashes } from '../why/crashes';
import { setting } from '../workspace/settings';

export const NATIVE_LANGUAGES = ['c', 'cpp', 'objective-c', 'objective-cpp'];

function lens(line: number, title: string, command: string, argument?: unknown): vscode.CodeLens {
  const range = new vscode.Range(Math.max(0, line - 1), 0, Math.max(0, line - 1), 0);
  return new vscode.CodeLens(range, {
    title: literal(title),
    command: `clobberscope.${command}`,
    arguments: argument ? [argument] : [],
  });
}

function lensesOf(session: Session, row: Row): vscode.CodeLens[] {
  const { finding } = row;
  if (!finding || isHint(finding)) return [];
  const victim = session instanceof LiveSession && session.isPaused ? askableVictim(finding) : undefined;
  return [
    ...(victim ? [lens(finding.line, 'Why?', 'why', row)] : []),
    ...(finding.retype
      ? [lens(finding.line, `Declare ${finding.retype.name} as ${finding.retype.to}`, 'applyFix', row)]
      : []),
    lens(finding.line, 'Show the bytes', 'readFinding', row),
  ];
}

/** Actions above the line of each finding, and of a crash. */
export function showLineActions(sessions: Sessions, crashes: Crashes): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  let shown = '';
  const update = (): void => {
    // Each change makes the editor lay the file out again.
    const { active } = sessions;
    const summary = JSON.stringify([
      active?.findings.map(({ title, line }) => [title, line]),
      active?.findings.length && active.isPaused,
      crashes.current,
    ]);
    if (summary !== shown) changed.fire();
    shown = summary;
  };
  const provideCodeLenses = ({ uri }: vscode.TextDocument): vscode.CodeLens[] => {
    const [session, crash] = [sessions.active, crashes.current];
    if (!session || !setting('lineActions', true)) return [];
    const isHere = (file: string | undefined): boolean =>
      file !== undefined && session.sourceUri(file).toString() === uri.toString();
    return [
      ...(crash?.line && isHere(crash.file)
        ? [lens(crash.line, `Why did it crash? (${crash.signal})`, 'whyCrash')]
        : []),
      ...findingRows(session.findings.filter(({ file }) => isHere(file))).flatMap((row) => lensesOf(session, row)),
    ];
  };
  return vscode.Disposable.from(
    sessions.onDidChange(update),
    crashes.onDidChange(update),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('clobberscope') && changed.fire()),
    vscode.languages.registerCodeLensProvider(NATIVE_LANGUAGES, {
      provideCodeLenses,
      onDidChangeCodeLenses: changed.event,
    }),
  );
}
