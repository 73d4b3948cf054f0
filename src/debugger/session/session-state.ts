import { EventEmitter } from 'node:events';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { ShownRows } from './shown-rows';
import { EventFilter } from './event-filter';

export interface Stop {
  threadId: number;
  reason: string;
  /** Set if a single step led to this stop. */
  step?: { threadId?: number; out: boolean };
}

interface StateEvents {
  stopped: [Stop];
  resumed: [];
  /** The user changed the paused program, so earlier readings of this stop are out of date. */
  edited: [];
  ended: [];
  output: [Dap.OutputEvent['body']];
  idle: [];
  answered: [command: string];
}

const STEPS = new Set(['next', 'stepIn', 'stepOut']);
const OTHER_RESUMES = new Set(['continue', 'goto', 'stepBack', 'reverseContinue', 'restartFrame', 'restart']);
const EDITS = new Set(['setVariable', 'setExpression', 'writeMemory']);

/** Marks a request as Clobberscope's own when it comes back through a tracker. */
export const OWN_REQUEST = { clobberscope: true };

/** Follows a session's DAP traffic, in both directions, and sends none. */
export class SessionState extends EventEmitter<StateEvents> {
  readonly eventFilter = new EventFilter();
  readonly shownRows = new ShownRows();
  capabilities: Dap.Capabilities = {};
  status: 'running' | 'paused' | 'ended' = 'running';
  /** The editor asked to end the session while the program was still there. */
  stopRequested = false;
  /** The program ended by itself, with no request to end it. */
  programEnded = false;
  stop: Stop | undefined;
  processId: number | undefined;
  /** The frame whose scopes were last asked for at this stop. */
  viewed: { threadId: number; level: number } | undefined;
  /** When this stop's top frame was listed, and whether the rest of its stack has been. */
  stackRead: { topAt?: number; rest: boolean } = { rest: false };
  /** Changes whenever what was read of the paused program may no longer hold. */
  epoch = 0;
  /** Changes whenever the program starts afresh. */
  run = 0;
  /** Changes whenever a library is loaded. */
  modules = 0;
  /** Changes whenever the editor replaces its data breakpoints, which on some adapters deletes every watchpoint. */
  dataBreakpoints = 0;
  private step: Stop['step'];
  private lastThread = 1;
  private refusedResume: Stop | undefined;
  private readonly inFlight = new Map<number, Dap.Request>();
  private readonly frames = new Map<number, { threadId: number; level: number }>();

  get isIdle(): boolean {
    return this.inFlight.size === 0;
  }

  /** Where a DAP frame id of the current stop lies. */
  locateFrame(frameId: number): { threadId: number; level: number } | undefined {
    return this.frames.get(frameId);
  }

  /** Settles when the adapter next answers such a request, or the session ends. */
  nextResponse(command: string): Promise<void> {
    return new Promise((resolve) => {
      const settle = (answered = command): void => {
        if (answered !== command) return;
        this.off('answered', settle).off('ended', settle);
        resolve();
      };
      this.on('answered', settle).on('ended', settle);
    });
  }

  anyFrameId(): number | undefined {
    return this.frames.keys().next().value;
  }

  toAdapter(message: Dap.ProtocolMessage): void {
    if (message.type !== 'request') return;
    const request = message as Dap.Request;
    this.inFlight.set(request.seq, request);
    if (request.command === 'scopes') this.viewed = this.frames.get((request.arguments as Dap.ScopesArguments).frameId);
    if (request.command === 'restart') this.run++;
    if (/^(terminate|disconnect)$/.test(request.command) && this.status !== 'ended') this.stopRequested = true;
    if (request.command === 'setDataBreakpoints') this.dataBreakpoints++;
    if (STEPS.has(request.command) || OTHER_RESUMES.has(request.command)) {
      const { threadId } = (request.arguments ?? {}) as { threadId?: number };
      // A second resume before the next stop means that more than one step may have run.
      this.step =
        STEPS.has(request.command) && this.status === 'paused'
          ? { threadId, out: request.command === 'stepOut' }
          : undefined;
      this.refusedResume = this.stop;
      this.resume();
    }
  }

  fromAdapter(message: Dap.ProtocolMessage): void {
    if (message.type === 'response') this.onResponse(message as Dap.Response);
    if (message.type !== 'event') return;
    this.onEvent(message as Dap.Event);
    this.eventFilter.edit(message as Dap.Event);
  }

  end(): void {
    if (this.status === 'ended') return;
    this.status = 'ended';
    this.stop = undefined;
    this.epoch++;
    this.inFlight.clear();
    this.emit('ended');
  }

  private resume(): void {
    if (this.status !== 'paused') return;
    this.status = 'running';
    this.stop = undefined;
    this.epoch++;
    this.viewed = undefined;
    this.frames.clear();
    this.shownRows.clear();
    this.emit('resumed');
  }

  private pause(stop: Stop): void {
    this.status = 'paused';
    this.stop = stop;
    this.stackRead = { rest: false };
    this.lastThread = stop.threadId;
    this.step = this.refusedResume = undefined;
    this.epoch++;
    this.emit('stopped', stop);
  }

  private onResponse(response: Dap.Response): void {
    const request = this.inFlight.get(response.request_seq);
    this.inFlight.delete(response.request_seq);
    const args = (request?.arguments ?? {}) as Partial<Dap.StackTraceArguments & Dap.EvaluateArguments>;
    if (request && response.success && this.status === 'paused') this.noteRows(request, response);
    if (response.command === 'initialize' && response.success) {
      this.capabilities = { ...(response.body as Dap.Capabilities | undefined) };
    } else if (response.command === 'stackTrace' && args.threadId !== undefined) {
      const { threadId, startFrame = 0, levels } = args;
      if (startFrame === 0 && levels === 1) this.stackRead.topAt ??= performance.now();
      else this.stackRead.rest = true;
      const listed: unknown = (response as Partial<Dap.StackTraceResponse>).body?.stackFrames;
      (Array.isArray(listed) ? (listed as Dap.StackFrame[]) : []).forEach((frame, index) =>
        this.frames.set(frame.id, { threadId, level: startFrame + index }),
      );
    } else if (!response.success && (STEPS.has(response.command) || response.command === 'continue')) {
      if (this.refusedResume && this.status === 'running') this.pause({ ...this.refusedResume, step: undefined });
    } else if (this.status === 'paused' && !('clobberscope' in args)) {
      if (EDITS.has(response.command) || (response.command === 'evaluate' && args.context === 'repl')) {
        this.epoch++;
        this.emit('edited');
      }
    }
    this.emit('answered', response.command);
    if (this.isIdle) this.emit('idle');
  }

  private noteRows({ command, arguments: given }: Dap.Request, response: Dap.Response): void {
    const args = (given ?? {}) as Dap.VariablesArguments & Dap.EvaluateArguments;
    const body = response.body as
      (Dap.EvaluateResponse['body'] & { scopes?: unknown; variables?: unknown }) | undefined;
    if (!body || 'clobberscope' in args) return;
    const frame = this.frames.get(args.frameId ?? NaN);
    if (command === 'scopes' && Array.isArray(body.scopes)) this.shownRows.onScopes(frame, body.scopes as Dap.Scope[]);
    if (command === 'variables' && Array.isArray(body.variables))
      this.shownRows.onVariables(args, body.variables as Dap.Variable[]);
    if (command === 'evaluate' && args.context === 'watch') this.shownRows.onWatch(frame, args.expression, body);
  }

  private onEvent({ event, body }: Dap.Event): void {
    if (event === 'stopped') {
      const { threadId: named, reason, preserveFocusHint } = (body ?? {}) as Dap.StoppedEvent['body'];
      // GDB names no thread at a silent breakpoint.
      const threadId = named ?? this.lastThread;
      // lldb-dap reports one stop once for each thread that has a reason.
      const repeated = this.status === 'paused' && (preserveFocusHint || threadId !== this.stop?.threadId);
      if (!repeated && this.status !== 'ended') {
        this.pause({ threadId, reason, step: this.step });
      }
    } else if (event === 'continued') {
      const { threadId, allThreadsContinued } = (body ?? {}) as Dap.ContinuedEvent['body'];
      if (allThreadsContinued !== false || threadId === this.stop?.threadId) this.resume();
    } else if (event === 'capabilities') {
      Object.assign(this.capabilities, (body as Dap.CapabilitiesEvent['body'] | undefined)?.capabilities);
    } else if (event === 'process') {
      this.processId = (body as Dap.ProcessEvent['body'] | undefined)?.systemProcessId;
    } else if (event === 'terminated') {
      this.programEnded = !this.stopRequested;
      this.end();
    } else if (event === 'module') {
      this.modules++;
    } else if (event === 'output' && body) {
      this.emit('output', body as Dap.OutputEvent['body']);
    }
  }
}
