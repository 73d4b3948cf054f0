import * as vscode from 'vscode';
import type { FindingStore } from '../../checks/finding-store';
import type { AdapterRelay } from '../../debugger/adapter/adapter-relay';
import type { FrameRef } from '../../debugger/capture/backend';
import { Inspector } from '../../debugger/capture/inspector';
import { chooseDialect } from '../../debugger/dialects';
import type { SessionState } from '../../debugger/session/session-state';
import type { Transport } from '../../debugger/session/transport';
import type { Catalogue } from '../../layout/catalogue';
import { Analyser } from '../../runner/analyser';
import { StopTracker } from '../../runner/follow/stop-tracker';
import { sourceOptionsOf } from '../../runner/launch/launch-config';
import type { Target } from '../../snapshot/snapshot';
import { SourceLibrary } from '../../source/library';
import type { ParsedPin } from '../../view/row';
import { readBeyondFrame } from '../../view/tree';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Pins } from '../workspace/pins';
import { isKindEnabled, setting } from '../workspace/settings';
import type { WorkspaceFiles } from '../workspace/workspace-files';
import { Session, type StopPair } from './session';

/** A running debug session of any extension, as opposed to a replayed snapshot. */
export class LiveSession extends Session {
  readonly inspector: Inspector;
  readonly analyser: Analyser;
  readonly stopTracker: StopTracker;
  readonly findingStore: FindingStore;

  constructor(
    debugSession: vscode.DebugSession,
    state: SessionState,
    private readonly files: WorkspaceFiles,
    private readonly pins: Pins,
    /** Present when Clobberscope started the adapter. */
    readonly relay?: AdapterRelay,
  ) {
    super(debugSession, state);
    const { type, configuration } = debugSession;
    const transport: Transport = relay?.adapter ?? {
      request: async (command, args) => (await debugSession.customRequest(command, args)) as never,
    };
    const overrides = setting<Record<string, string>>('dialects', {});
    const dialect = chooseDialect(type, { configuration, capabilities: state.capabilities }, overrides);
    this.inspector = new Inspector({ transport, state, configuration, dialect, inEditor: !relay });
    this.analyser = new Analyser(
      this.inspector,
      new SourceLibrary(() => sourceOptionsOf(configuration)),
      files.contracts(),
      isKindEnabled,
    );
    this.stopTracker = new StopTracker(state, this.analyser, () => this.treeReader());
    this.findingStore = this.stopTracker.stopChecker.findingStore;
  }

  override get isPaused(): boolean {
    return super.isPaused && !this.stopTracker.isControlled;
  }

  /** Reads the globals and pins of the top frame, so that the next stop has their old values. */
  async treeReader(): Promise<(context: AnalysisContext) => void> {
    const { catalogue, pins } = await this.layouts(await this.inspector.backend());
    return (context) => readBeyondFrame({ context, catalogue, pins, findings: [] });
  }

  sourceLine(file: string, line: number): string | undefined {
    return this.analyser.sources.lineOf(file, line);
  }

  sourceUri(file: string): vscode.Uri {
    return vscode.Uri.file(file);
  }

  dispose(): void {
    void this.stopTracker.idle().then(() => this.analyser.sources.dispose());
  }

  protected async stopAt(at: FrameRef): Promise<StopPair> {
    const snapshot = await this.stopTracker.snapshotAt(at);
    const { previous, stepped } = this.stopTracker.stopChecker;
    return { snapshot, previous, stepped: stepped && setting('unnamedChanges', true) };
  }

  protected async layouts({ target }: { target: Target }): Promise<{ catalogue: Catalogue; pins: ParsedPin[] }> {
    return { catalogue: await this.files.catalogue(target), pins: await this.pins.parsed() };
  }
}
