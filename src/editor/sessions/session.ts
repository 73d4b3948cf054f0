import type * as vscode from 'vscode';
import type { Finding } from '../../checks/finding';
import type { FindingStore } from '../../checks/finding-store';
import type { FrameRef } from '../../debugger/capture/backend';
import type { SessionState } from '../../debugger/session/session-state';
import type { Catalogue } from '../../layout/catalogue';
import type { Analyser } from '../../runner/analyser';
import type { Frame, Snapshot } from '../../snapshot/snapshot';
import type { ParsedPin, View } from '../../view/row';

/** One frame of one stop, ready to be shown. */
export interface FrameReader {
  session: Session;
  snapshot: Snapshot;
  previous: Snapshot | undefined;
  selected: Frame | undefined;
  /** The selected frame, or the nearest caller that has debug info. */
  frame: Frame | undefined;
  /** Runs a pure view function, fetching what it needs. */
  read<Result>(show: (view: View) => Result): Promise<Result>;
}

/** A stop, and the one before it. */
export interface StopPair {
  snapshot: Snapshot;
  previous?: Snapshot;
  stepped?: boolean;
}

/** A debug session as the views see it, live or replayed. */
export abstract class Session {
  abstract readonly analyser: Analyser;
  abstract readonly findingStore: FindingStore;
  /** Objects that are pinned by their address, by id. Unlike the workspace's pins, they end with the session. */
  readonly addressPins = new Map<string, ParsedPin>();

  constructor(
    readonly debugSession: vscode.DebugSession,
    readonly state: SessionState,
  ) {}

  get findings(): Finding[] {
    return this.analyser.wanted(this.findingStore.findings);
  }

  get isPaused(): boolean {
    return this.state.status === 'paused';
  }

  async frameReaderAt(at: FrameRef): Promise<FrameReader> {
    const { snapshot, previous, stepped } = await this.stopAt(at);
    const { catalogue, pins: lasting } = await this.layouts(snapshot);
    const pins = [...lasting, ...this.addressPins.values()];
    const frame = snapshot.frames.find(({ level, variables }) => level >= at.level && variables);
    const read: FrameReader['read'] = (show) =>
      this.analyser.settle(snapshot, (context) =>
        show({
          context,
          catalogue,
          pins,
          stepped,
          findings: this.findings,
          previous: previous && context.reader.earlier(previous),
        }),
      );
    return {
      session: this,
      snapshot,
      previous,
      frame,
      read,
      selected: snapshot.frames.find(({ level }) => level >= at.level),
    };
  }

  abstract sourceLine(file: string, line: number): string | undefined;
  abstract sourceUri(file: string): vscode.Uri;
  abstract dispose(): void;
  protected abstract stopAt(at: FrameRef): Promise<StopPair>;
  protected abstract layouts(snapshot: Snapshot): Promise<{ catalogue: Catalogue; pins: ParsedPin[] }>;
}
