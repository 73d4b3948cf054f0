import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { StopMessageFilter } from './stop-messages';

/** Hidden events are renamed to this, which an editor ignores. */
export const HIDDEN = 'clobberscope-hidden';

export type StopTest = (stop: Dap.StoppedEvent['body']) => boolean;

/**
 * Hides an adapter's events about the breakpoints of a check or a trace. It edits them in place, which works because VS
 * Code hands them to trackers before it acts on them. Only the hiding depends on that.
 */
export class EventFilter {
  private isOwnException: StopTest | undefined;
  private readonly stopMessages = new StopMessageFilter();
  private readonly hiddenBreakpoints = new Set<number | undefined>();

  /** `isOwnException` recognises a stop at our breakpoint that the adapter reports as an exception. */
  enable(isOwnException: StopTest = () => false): void {
    this.isOwnException = isOwnException;
  }

  disable(): void {
    this.isOwnException = undefined;
    this.stopMessages.endReport();
  }

  edit(message: Dap.Event): void {
    if (!message.body || Object.isFrozen(message)) return;
    if (message.event === 'breakpoint') this.onBreakpoint(message as Dap.BreakpointEvent);
    else if (message.event === 'output') this.onOutput(message as Dap.OutputEvent);
    else if (message.event === 'stopped') this.onStop(message as Dap.StoppedEvent);
  }

  private onBreakpoint(message: Dap.BreakpointEvent): void {
    const { reason, breakpoint } = message.body as Partial<Dap.BreakpointEvent['body']>;
    if (this.isOwnException && reason === 'new') this.hiddenBreakpoints.add(breakpoint?.id);
    if (this.hiddenBreakpoints.has(breakpoint?.id)) message.event = HIDDEN;
    if (reason === 'removed') this.hiddenBreakpoints.delete(breakpoint?.id);
  }

  private onOutput(message: Dap.OutputEvent): void {
    const { body } = message;
    if (typeof body.output !== 'string' || body.category === 'telemetry') return;
    const shown = this.isOwnException ? this.stopMessages.filter(body) : this.stopMessages.takeHeld() + body.output;
    if (shown === '' && body.output !== '') message.event = HIDDEN;
    else message.body = { ...body, output: shown };
  }

  private onStop(message: Dap.StoppedEvent): void {
    this.stopMessages.endReport();
    if (message.body.reason === 'exception' && this.isOwnException?.(message.body))
      message.body = { ...message.body, reason: 'breakpoint', description: undefined, text: undefined };
  }
}
