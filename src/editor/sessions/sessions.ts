import * as vscode from 'vscode';
import type { FrameRef } from '../../debugger/capture/backend';
import { UnsupportedError } from '../../debugger/fallback/connect';
import { messageOf, StaleError } from '../../debugger/session/transport';
import { LiveSession } from './live-session';
import type { FrameReader, Session } from './session';

/** The native debug sessions of this window, and which frame of which the user has selected. */
export class Sessions implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly byId = new Map<string, Session>();
  private readonly subscriptions = [
    vscode.debug.onDidChangeActiveStackItem(() => this.refresh()),
    vscode.debug.onDidChangeActiveDebugSession(() => this.refresh()),
    vscode.debug.onDidTerminateDebugSession(({ id }) => {
      const session = this.byId.get(id);
      this.byId.delete(id);
      session?.state.end();
      session?.dispose();
      this.refresh();
    }),
  ];

  get all(): Session[] {
    return [...this.byId.values()];
  }

  get active(): Session | undefined {
    return this.byId.get(vscode.debug.activeDebugSession?.id ?? '');
  }

  add(session: Session): void {
    this.byId.set(session.debugSession.id, session);
    if (session instanceof LiveSession) session.stopTracker.on('changed', () => this.refresh());
    else session.state.on('stopped', () => this.refresh());
    this.refresh();
  }

  refresh(): void {
    this.changed.fire();
  }

  /** The selected frame, or a sentence that says why there is none and what to do. */
  async current(): Promise<FrameReader | string> {
    const session = this.active;
    if (!session || session.state.status === 'ended') {
      return vscode.debug.activeDebugSession && !session
        ? 'This is not a C, C++ or Objective-C session.'
        : 'Start a C, C++ or Objective-C debug session and pause it.';
    }
    const running =
      session instanceof LiveSession && session.stopTracker.isControlled
        ? 'Checking the running program…'
        : 'The program is running. Pause it or let it reach a breakpoint.';
    if (!session.isPaused) return running;
    try {
      return await session.frameReaderAt(this.selectedFrame(session));
    } catch (error) {
      if (error instanceof StaleError) return running;
      return error instanceof UnsupportedError
        ? `${error.message} If it is built on GDB or LLDB, name its dialect in the setting clobberscope.dialects.`
        : `This stop could not be read. ${messageOf(error)} Run "Clobberscope: Show Diagnostics" for more.`;
    }
  }

  /** As `current`, but throws the reason. For commands. */
  async require(): Promise<FrameReader> {
    const current = await this.current();
    if (typeof current === 'string') throw new Error(current);
    return current;
  }

  requirePausedLive(): LiveSession {
    const session = this.active;
    if (!(session instanceof LiveSession)) throw new Error('This needs a live C, C++ or Objective-C debug session.');
    if (!session.isPaused) throw new Error('Pause the program first.');
    return session;
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, ...this.all).dispose();
  }

  private selectedFrame({ state, debugSession }: Session): FrameRef {
    const item = vscode.debug.activeStackItem;
    const selected =
      item?.session.id === debugSession.id && item instanceof vscode.DebugStackFrame
        ? state.locateFrame(item.frameId)
        : undefined;
    return selected ?? { threadId: state.stop?.threadId ?? 0, level: 0 };
  }
}
