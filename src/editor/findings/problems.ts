import * as vscode from 'vscode';
import { isHint, messageOfFinding, type Finding } from '../../checks/finding';
import { readTextIfAny } from '../../common/files';
import type { Sessions } from '../sessions/sessions';
import { NATIVE_LANGUAGES } from './line-actions';
import type { Scans } from './scans';
import { retypingEdit } from './source-edits';

const SOURCE = 'Clobberscope';

/** Shows the findings of all sessions in Problems, with their quick fixes. */
export class FindingProblems implements vscode.CodeActionProvider, vscode.Disposable {
  private readonly collection = vscode.languages.createDiagnosticCollection('clobberscope');
  private readonly subscriptions: vscode.Disposable[];
  private shown = '[]';

  constructor(
    private readonly sessions: Sessions,
    private readonly scans: Scans,
  ) {
    this.subscriptions = [
      this.collection,
      sessions.onDidChange(() => this.publish()),
      scans.onDidChange(() => this.publish()),
      vscode.languages.registerCodeActionsProvider(NATIVE_LANGUAGES, this, {
        providedCodeActionKinds: [vscode.CodeActionKind.QuickFix],
      }),
    ];
  }

  async provideCodeActions(
    document: vscode.TextDocument,
    _: vscode.Range,
    { diagnostics }: vscode.CodeActionContext,
  ): Promise<vscode.CodeAction[]> {
    const actions: vscode.CodeAction[] = [];
    for (const finding of [...this.sessions.all.flatMap(({ findings }) => findings), ...this.scanFindings]) {
      const diagnostic = diagnostics.find(
        ({ source, message }) => source === SOURCE && message === messageOfFinding(finding),
      );
      if (!diagnostic || document.uri.scheme === 'debug') continue;
      const action = (title: string, edit: vscode.WorkspaceEdit, isPreferred: boolean): vscode.CodeAction =>
        Object.assign(new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix), {
          edit,
          isPreferred,
          diagnostics: [diagnostic],
        });
      const { retype, kind } = finding;
      const retyping = retype && (await retypingEdit(retype));
      if (retyping) actions.push(action(`Declare ${retype.name} as ${retype.to}`, retyping, true));
      const suppression = new vscode.WorkspaceEdit();
      suppression.insert(
        document.uri,
        document.lineAt(diagnostic.range.start.line).range.end,
        ` /* clobberscope-ignore: ${kind} */`,
      );
      actions.push(action(`Suppress ${kind} on this line`, suppression, false));
    }
    return actions;
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  /** The scan's findings, except on lines where a session has a finding of its own. */
  private get scanFindings(): Finding[] {
    return this.scans.findings.filter(
      (it) => !this.sessions.all.some(({ findingStore }) => findingStore.hasLineOf(it)),
    );
  }

  private publish(): void {
    const entries = this.sessions.all.flatMap((session) =>
      session.findings.map((finding): [vscode.Uri, vscode.Diagnostic[]] => [
        session.sourceUri(finding.file),
        [diagnosticOf(finding, session.sourceLine(finding.file, finding.line))],
      ]),
    );
    for (const it of this.scanFindings)
      entries.push([vscode.Uri.file(it.file), [diagnosticOf(it, readTextIfAny(it.file)?.split('\n')[it.line - 1])]]);
    // Setting them again would undo the editor's tracking of edits, and flicker.
    const summary = JSON.stringify(entries);
    if (summary === this.shown) return;
    this.shown = summary;
    this.collection.clear();
    this.collection.set(entries);
  }
}

function diagnosticOf(finding: Finding, text = ' '): vscode.Diagnostic {
  const { Error, Warning, Information } = vscode.DiagnosticSeverity;
  const line = Math.max(0, finding.line - 1);
  const range = new vscode.Range(
    line,
    Math.max(0, text.search(/\S/)),
    line,
    text.replace(/\s*\/[/*][^"]*$/, '').length,
  );
  const severity = isHint(finding) ? Information : finding.evidence === 'observed' ? Error : Warning;
  return Object.assign(new vscode.Diagnostic(range, messageOfFinding(finding), severity), {
    source: SOURCE,
    code: finding.kind,
  });
}
