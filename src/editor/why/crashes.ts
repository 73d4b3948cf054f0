import * as vscode from 'vscode';
import { messageOf, StaleError } from '../../debugger/session/transport';
import { isFatal } from '../../runner/control/dap-run-control';
import { ownFrames } from '../../runner/why/subject';
import { LiveSession } from '../sessions/live-session';
import type { Sessions } from '../sessions/sessions';

/** The fatal signal that a session is paused at. Without run control, the adapter's stop reason is used. */
export async function crashOf({ inspector, state, isPaused }: LiveSession): Promise<string | undefined> {
  const { stop } = state;
  if (!stop || !isPaused || /^(step|entry|pause|.*breakpoint)$/.test(stop.reason)) return undefined;
  const { control } = await inspector.backend();
  if (!control) return /^(exception|SIG[A-Z]+)$/.test(stop.reason) ? stop.reason : undefined;
  return (await control.stops(stop.threadId))?.find(isFatal)?.signal;
}

/** Knows whether the active session has crashed, and where in the user's code. */
export class Crashes implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  current: { signal: string; file?: string; line?: number } | undefined;
  private readonly subscription: vscode.Disposable;
  private turn = 0;
  private logged: string | undefined;

  constructor(
    private readonly sessions: Sessions,
    private readonly log: (line: string) => void,
  ) {
    this.subscription = sessions.onDidChange(() => void this.update());
  }

  dispose(): void {
    this.subscription.dispose();
  }

  private async update(): Promise<void> {
    const turn = ++this.turn;
    const crash = await this.find().catch((error) => this.note(error));
    if (turn !== this.turn || JSON.stringify(crash) === JSON.stringify(this.current)) return;
    this.current = crash;
    void vscode.commands.executeCommand('setContext', 'clobberscope.crashed', crash !== undefined);
    this.changed.fire();
  }

  private note(error: unknown): undefined {
    const line = `Whether and where the program crashed could not be read: ${messageOf(error)}`;
    if (error instanceof StaleError || line === this.logged) return;
    this.logged = line;
    this.log(line);
  }

  private async find(): Promise<Crashes['current']> {
    const session = this.sessions.active;
    if (!(session instanceof LiveSession)) return undefined;
    await session.stopTracker.idle();
    const signal = await crashOf(session);
    if (!signal) return undefined;
    // If the stack cannot be read, the crash is still reported, but with no line.
    const own = await session
      .frameReaderAt({ threadId: session.state.stop?.threadId ?? 0, level: 0 })
      .then((frameReader) => frameReader.read(({ context }) => ownFrames(context)[0]))
      .catch((error) => this.note(error));
    return { signal, file: own?.file && session.analyser.sources.localPath(own.file), line: own?.line };
  }
}
