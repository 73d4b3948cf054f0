import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { toolOptions } from '../../common/tools';
import { killWithGroup } from '../launch/processes';
import { SessionState } from '../session/session-state';
import { AdapterError, type Requests, type Transport } from '../session/transport';
import { readMessages, writeMessage } from './dap-stream';

export interface AdapterCommand {
  command: string;
  args: string[];
  env?: Record<string, string>;
}

/** Another client of the adapter, whose messages are forwarded: the editor. */
interface Listener {
  /** Every message but the answers to `send`. */
  onMessage(message: Dap.ProtocolMessage): void;
  onFailure(error: AdapterError): void;
}

/** Our requests are numbered from here, so that they do not collide with the editor's. */
const FIRST_SEQUENCE = 1 << 30;

/** A debug adapter run as a child process. */
export class AdapterProcess implements Transport {
  readonly state = new SessionState();
  /** Settles when the adapter is ready for breakpoints. */
  readonly initialized: Promise<void>;
  /** Why the adapter exited or became unusable. */
  failure: AdapterError | undefined;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting = new Map<number, (response: Dap.Response | Error) => void>();
  private sequence = FIRST_SEQUENCE;
  private errorText = '';

  constructor(
    { command, args, env }: AdapterCommand,
    private readonly listener?: Listener,
  ) {
    const options = toolOptions();
    // Its own process group, so that the debugger it starts can be ended with it.
    this.child = spawn(command, args, {
      ...options,
      env: { ...options.env, ...env },
      detached: process.platform !== 'win32',
    });
    this.child.stderr.on('data', (chunk: Buffer) => (this.errorText = (this.errorText + chunk.toString()).slice(-400)));
    this.child.stdin.on('error', () => undefined);
    this.child.on('error', (error) => this.fail(`The debug adapter could not be started: ${error.message}`));
    this.child.on('exit', (code, signal) =>
      this.fail(`The debug adapter ended unexpectedly (${signal ?? `exit code ${code}`}). ${this.errorText}`.trim()),
    );
    this.initialized = new Promise((resolve) => {
      readMessages(
        this.child.stdout,
        (message) => {
          this.state.fromAdapter(message);
          if ((message as Dap.Event).event === 'initialized') resolve();
          const settle = message.type === 'response' && this.waiting.get((message as Dap.Response).request_seq);
          if (settle) settle(message as Dap.Response);
          else listener?.onMessage(message);
        },
        (text) => this.fail(`The debug adapter sent something that is not DAP: ${JSON.stringify(text.slice(0, 80))}`),
      );
    });
  }

  get processId(): number | undefined {
    return this.child.pid;
  }

  request<Command extends keyof Requests>(command: Command, args: Requests[Command][0]): Promise<Requests[Command][1]> {
    return this.send(command, args);
  }

  /** Sends any request, as an editor would. */
  send(command: string, args: unknown): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    const request: Dap.Request = { type: 'request', seq: ++this.sequence, command, arguments: args };
    return new Promise((resolve, reject) => {
      this.waiting.set(request.seq, (response) => {
        this.waiting.delete(request.seq);
        if (response instanceof Error) reject(response);
        else if (response.success) resolve(response.body);
        else reject(new Error((response as Partial<Dap.ErrorResponse>).body?.error?.format ?? response.message));
      });
      this.forward(request);
    });
  }

  forward(message: Dap.ProtocolMessage): void {
    this.state.toAdapter(message);
    writeMessage(this.child.stdin, message);
  }

  kill(): void {
    killWithGroup(this.child.pid);
  }

  /** LLDB lets a program run on when its adapter is killed. */
  killProgram(): void {
    if (this.state.status !== 'ended') killWithGroup(this.state.processId);
  }

  private fail(message: string): void {
    const error = new AdapterError(message);
    this.failure ??= error;
    for (const settle of [...this.waiting.values()]) settle(error);
    if (this.failure === error) this.listener?.onFailure(error);
    this.state.end();
  }
}
