// The entry point of the bundled cdt-gdb-adapter, which speaks DAP for any GDB.
import { basename } from 'node:path';
import { logger, TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { GDBDebugSession } from 'cdt-gdb-adapter/dist/desktop/GDBDebugSession';
import type { FrameVariableReference } from 'cdt-gdb-adapter/dist/types/session';
import { withPrintedValues } from './printed-values';
import { ScopedVariables } from './scoped-variables';

class Session extends GDBDebugSession {
  private scoped: ScopedVariables | undefined;

  /** Drops the arguments that `Session.run` passes, which the base class would misread. */
  constructor() {
    super();
  }

  protected override async setupCommonLoggerAndBackends(
    ...args: Parameters<GDBDebugSession['setupCommonLoggerAndBackends']>
  ): Promise<void> {
    await super.setupCommonLoggerAndBackends(...args);
    const { gdb } = this;
    gdb.sendCommand = withPrintedValues(gdb.sendCommand.bind(gdb)) as typeof gdb.sendCommand;
    this.scoped = new ScopedVariables(gdb);
  }

  /** cdt advertises this request but ignores it, so Stop would have to be pressed twice. */
  protected override terminateRequest(response: Dap.TerminateResponse): void {
    this.sendResponse(response);
    this.sendEvent(new TerminatedEvent());
  }

  /**
   * cdt gives a breakpoint's path as the compiler got it, often relative, and the editor then moves the breakpoint to a
   * file that does not exist. GDB's full path may differ from the editor's by a symlink, so only a new breakpoint gets
   * a path.
   */
  override sendEvent(event: Dap.Event): void {
    if (event.event === 'breakpoint') {
      const { reason, breakpoint } = (event as Dap.BreakpointEvent).body;
      // The full path is in the name.
      const path = reason === 'new' ? breakpoint.source?.name : undefined;
      breakpoint.source = path === undefined ? undefined : { name: basename(path), path };
    }
    super.sendEvent(event);
  }

  /**
   * cdt looks an array's name up in the innermost frame, which gives a wrong address or an error for a caller's array.
   */
  protected override getAddr({ value }: { value: string }): Promise<string> {
    return Promise.resolve(value);
  }

  /** cdt looks each variable up by name, which gives a shadowed variable the inner one's value. */
  protected override async handleVariableRequestFrame(scope: FrameVariableReference): Promise<Dap.Variable[]> {
    const { frameHandle } = scope;
    const [rows, frame] = [await super.handleVariableRequestFrame(scope), this.frameHandles.get(frameHandle)];
    const referenceTo = (varobjName: string): number =>
      this.variableHandles.create({ type: 'object', frameHandle, varobjName });
    return frame && this.scoped && rows.length > 0 ? this.scoped.withShadowed(frame, rows, referenceTo) : rows;
  }

  /** cdt reports a program that a signal has killed as stopped, not as exited. */
  protected override handleGDBStopped(result: { reason?: string }): void {
    this.scoped?.forget();
    super.handleGDBStopped(result.reason === 'exited-signalled' ? { reason: 'exited' } : result);
  }
}

process.on('uncaughtException', (error) => logger.error(String(error)));
Session.run(Session);
