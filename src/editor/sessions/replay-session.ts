import * as vscode from 'vscode';
import { Contracts } from '../../writes/contracts';
import { FindingStore } from '../../checks/finding-store';
import { parserFor } from '../../common/grammars';
import type { SessionState } from '../../debugger/session/session-state';
import { abiOf } from '../../layout/abi';
import { Catalogue } from '../../layout/catalogue';
import type { ReplayAdapter } from '../../replay/replay-adapter';
import { Analyser } from '../../runner/analyser';
import { savedSource } from '../../runner/follow/saved-source';
import type { Snapshot } from '../../snapshot/snapshot';
import { SourceLibrary } from '../../source/library';
import type { ParsedPin } from '../../view/row';
import { parsePins, type Pins } from '../workspace/pins';
import { Session } from './session';

/** A session that shows a saved snapshot. */
export class ReplaySession extends Session {
  readonly analyser = new Analyser(savedSource, new SourceLibrary(() => ({ offline: true })), new Contracts());
  readonly findingStore = new FindingStore();
  private readonly started = Date.now();
  private catalogue: Catalogue | undefined;

  constructor(
    debugSession: vscode.DebugSession,
    state: SessionState,
    private readonly adapter: ReplayAdapter,
    private readonly pins: Pins,
  ) {
    super(debugSession, state);
    for (const finding of adapter.saved.findings) this.findingStore.add(finding);
  }

  sourceLine(file: string, line: number): string | undefined {
    return this.adapter.saved.sources.find(({ path }) => path === file)?.lines.find(([number]) => number === line)?.[1];
  }

  sourceUri(file: string): vscode.Uri {
    const source = this.adapter.sourceFor(file);
    return source
      ? vscode.debug.asDebugSourceUri(source, this.debugSession)
      : vscode.Uri.from({ scheme: 'debug', path: file });
  }

  dispose(): void {
    this.adapter.dispose();
  }

  protected stopAt(): Promise<{ snapshot: Snapshot; previous?: Snapshot }> {
    return Promise.resolve({ snapshot: this.adapter.current, previous: this.adapter.previous });
  }

  protected async layouts({ target }: Snapshot): Promise<{ catalogue: Catalogue; pins: ParsedPin[] }> {
    const { descriptors, pins } = this.adapter.saved;
    this.catalogue ??= new Catalogue(
      await parserFor('c'),
      { abi: abiOf(target), libc: target.libc },
      descriptors,
      (name) => descriptors.find(({ file }) => file.endsWith(`/${name.replace(/^(\.\.?\/)+/, '')}`)),
    );
    return { catalogue: this.catalogue, pins: await parsePins([...pins, ...this.pins.addedSince(this.started)]) };
  }
}
