import type { Readable } from 'node:stream';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { HIDDEN } from '../session/event-filter';
import { AdapterProcess, type AdapterCommand } from './adapter-process';

/** Requests that an editor sends only when it believes the program to be paused. */
const NEEDS_PAUSE =
  /^(stackTrace|scopes|variables|evaluate|exceptionInfo|readMemory|disassemble|continue|next|step\w+)$/;

interface Hiding {
  onPause: () => void;
  /** The editor has been told that the program runs. */
  begun: boolean;
  /** The events of the present stop. */
  stop: Dap.Event[];
}

/** Stands between an editor and an adapter that Clobberscope started, and can keep a check's stops from the editor. */
export class AdapterRelay {
  readonly adapter: AdapterProcess;
  private readonly unanswered = new Map<number, Dap.Request>();
  private hiding: Hiding | undefined;
  private programOutput: Readable | undefined;
  private ending = false;

  constructor(
    command: AdapterCommand,
    private readonly toEditor: (message: Dap.ProtocolMessage) => void,
  ) {
    this.adapter = new AdapterProcess(command, {
      onMessage: (message) => this.fromAdapter(message),
      onFailure: ({ message }) => this.giveUp(message),
    });
    this.adapter.state.on('resumed', () => this.onResume());
  }

  fromEditor(message: Dap.ProtocolMessage): void {
    if (message.type !== 'request') return this.adapter.forward(message);
    const request = message as Dap.Request;
    const { hiding, adapter } = this;
    this.ending ||= request.command === 'disconnect';
    if (adapter.failure) return this.answer(request, adapter.failure.message);
    if (hiding?.begun && NEEDS_PAUSE.test(request.command)) return this.answer(request, 'The program is running.');
    if (hiding?.begun && request.command === 'pause') {
      // The program may be at one of the hidden stops, where the adapter would have nothing to pause.
      hiding.onPause();
      return this.answer(request);
    }
    this.unanswered.set(request.seq, request);
    adapter.forward(request);
  }

  /**
   * Hides the stops during `work`, since redrawing each would cost far more than checking it. The editor sees one long
   * run, then the last stop.
   */
  async whileHidden<Result>(onPause: () => void, work: () => Promise<Result>): Promise<Result> {
    const hiding: Hiding = (this.hiding = { onPause, begun: false, stop: [] });
    try {
      return await work();
    } finally {
      this.hiding = undefined;
      if (this.adapter.state.status === 'paused') for (const event of hiding.stop) this.toEditor(event);
    }
  }

  showOutput(stream: Readable): void {
    this.programOutput = stream.setEncoding('utf8');
    stream.on('data', (output: string) => this.announce('output', { category: 'stdout', output }));
  }

  dispose(): void {
    this.programOutput?.destroy();
    this.endProgram();
    this.ending = true;
    this.adapter.kill();
  }

  private onResume(): void {
    const { hiding } = this;
    if (!hiding) return;
    if (!hiding.begun) this.announce('continued', { threadId: 0, allThreadsContinued: true });
    Object.assign(hiding, { begun: true, stop: [] });
  }

  private fromAdapter(message: Dap.ProtocolMessage): void {
    const { event } = message as Partial<Dap.Event>;
    if (message.type === 'response') return this.passResponse(message as Dap.Response);
    if (event === HIDDEN) return;
    if (!this.hiding?.begun) return this.toEditor(message);
    if (event === 'stopped') this.hiding.stop.push(message as Dap.Event);
    else if (event !== 'continued') this.toEditor(message);
  }

  /** A debugger that exits fails the requests that it has not answered. After the end, that is no error to show. */
  private passResponse(response: Dap.Response): void {
    const request = this.unanswered.get(response.request_seq);
    this.unanswered.delete(response.request_seq);
    if (request && !response.success && this.adapter.state.status === 'ended')
      this.answer(request, response.message ?? 'The session has ended.');
    else this.toEditor(response);
  }

  private giveUp(reason: string): void {
    const expected = this.ending || this.adapter.state.status === 'ended';
    for (const request of this.unanswered.values()) this.answer(request, reason);
    this.unanswered.clear();
    if (expected) return;
    this.endProgram();
    this.announce('output', { category: 'important', output: `${reason}\n` });
    this.announce('terminated', {});
  }

  /** After a disconnect, the user may have chosen to let it run on. */
  private endProgram(): void {
    if (!this.ending) this.adapter.killProgram();
  }

  private announce(event: string, body: object): void {
    const message: Dap.Event = { type: 'event', seq: 0, event, body };
    this.toEditor(message);
  }

  private answer({ seq, command }: Dap.Request, error?: string): void {
    // A disconnect succeeds even if the adapter has died.
    const success = !error || command === 'disconnect';
    const response: Dap.Response = {
      type: 'response',
      seq: 0,
      request_seq: seq,
      command,
      success,
      message: error,
    };
    this.toEditor(response);
  }
}
