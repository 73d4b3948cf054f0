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

  /** `run` passes arguments that the base class would misread. */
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

  /** It advertises this request but ignores it, so that Stop would have to be pressed twice. */
  protected override terminateRequest(response: Dap.TerminateResponse): void {
    this.sendResponse(response);
    this.sendEvent(new TerminatedEvent());
  }

  /**
   * It gives a breakpoint's path as the compiler got it, often relative, and the editor moves the dot to that "file".
   * GDB's full path may differ from the editor's by a link, so a breakpoint that the editor knows gets no path at all.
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

  /** It looks an array's name up in the innermost frame, so a caller's array got another's address, or no Variables at all. */
  protected override getAddr({ value }: { value: string }): Promise<string> {
    return Promise.resolve(value);
  }

  /** It looks each variable up by its name, so one that an inner block hides got the inner one's value. */
  protected override async handleVariableRequestFrame(scope: FrameVariableReference): Promise<Dap.Variable[]> {
    const { frameHandle } = scope;
    const [rows, frame] = [await super.handleVariableRequestFrame(scope), this.frameHandles.get(frameHandle)];
    const referenceTo = (varobjName: string): number =>
      this.variableHandles.create({ type: 'object', frameHandle, varobjName });
    return frame && this.scoped && rows.length > 0 ? this.scoped.withShadowed(frame, rows, referenceTo) : rows;
  }

  /** It takes death by a signal for one more stop. */
  protected override handleGDBStopped(result: { reason?: string }): void {
    this.scoped?.forget();
    super.handleGDBStopped(result.reason === 'exited-signalled' ? { reason: 'exited' } : result);
  }
}

process.on('uncaughtException', (error) => logger.error(String(error)));
Session.run(Session);
