import { join } from 'node:path';
import * as vscode from 'vscode';
import { readTextIfAny } from '../../common/files';
import { parserFor } from '../../common/grammars';
import { messageOf } from '../../debugger/session/transport';
import { abiOf } from '../../layout/abi';
import { Catalogue } from '../../layout/catalogue';
import type { DescriptorText } from '../../layout/descriptor/preprocess';
import { includeFromDisk } from '../../runner/descriptor-files';
import type { Target } from '../../snapshot/snapshot';
import { Contracts } from '../../writes/contracts';
import { setting } from './settings';

const CONTRACTS = '.clobberscope/contracts.json';
const MAX_DESCRIPTORS = 200;

/** The descriptors and contracts that the user keeps in the workspace. They are read again when saved. */
export class WorkspaceFiles implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly problems = vscode.languages.createDiagnosticCollection('clobberscope-contracts');
  private readonly disposables: vscode.Disposable[];
  private texts: Promise<DescriptorText[]> | undefined;
  private readonly catalogues = new Map<string, Catalogue>();

  constructor() {
    const watcher = vscode.workspace.createFileSystemWatcher(`**/{*.layout,${CONTRACTS}}`);
    const reload = (): void => {
      this.texts = undefined;
      this.catalogues.clear();
      this.changed.fire();
    };
    this.disposables = [
      watcher,
      this.problems,
      watcher.onDidChange(reload),
      watcher.onDidCreate(reload),
      watcher.onDidDelete(reload),
      vscode.workspace.onDidSaveTextDocument(
        ({ fileName }) => /\.(layout|h)$|contracts\.json$/.test(fileName) && reload(),
      ),
      vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('clobberscope') && reload()),
    ];
  }

  descriptors(): Promise<DescriptorText[]> {
    return (this.texts ??= this.findDescriptors());
  }

  async catalogue(target: Target): Promise<Catalogue> {
    const [parser, texts] = await Promise.all([parserFor('c'), this.descriptors()]);
    const key = JSON.stringify(target);
    const catalogue =
      this.catalogues.get(key) ??
      new Catalogue(parser, { abi: abiOf(target), libc: target.libc }, texts, includeFromDisk);
    this.catalogues.set(key, catalogue);
    return catalogue;
  }

  /** A faulty table shows in Problems and is left out. */
  contracts(): Contracts {
    const contracts = new Contracts();
    this.problems.clear();
    for (const { uri } of vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : []) {
      const path = join(uri.fsPath, CONTRACTS);
      try {
        contracts.extend(readTextIfAny(path) ?? '{"functions":{}}', CONTRACTS);
      } catch (error) {
        this.problems.set(vscode.Uri.file(path), [
          new vscode.Diagnostic(new vscode.Range(0, 0, 0, 1), messageOf(error)),
        ]);
      }
    }
    return contracts;
  }

  dispose(): void {
    vscode.Disposable.from(...this.disposables).dispose();
  }

  private async findDescriptors(): Promise<DescriptorText[]> {
    const patterns = setting<string[]>('descriptors', []);
    const search = (pattern: string): Promise<vscode.Uri[]> =>
      Promise.resolve(vscode.workspace.findFiles(pattern, '**/node_modules/**', MAX_DESCRIPTORS)).catch(() => []);
    const files = [...new Set((await Promise.all(patterns.map(search))).flat().map(({ fsPath }) => fsPath))].sort();
    // Other tools use the same ending, mostly for XML.
    return files
      .flatMap((file) => ({ file, text: readTextIfAny(file) ?? '' }))
      .filter(({ text }) => !/^\s*(<|$)/.test(text));
  }
}
