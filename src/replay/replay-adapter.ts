import { DebugSession, InitializedEvent, StoppedEvent, TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { hexAddress } from '../layout/bytes';
import { formatValue } from '../layout/decode';
import { fieldSpan } from '../layout/members';
import type { Field, TypeId } from '../layout/types';
import { Reader } from '../snapshot/reader';
import type { Saved } from '../snapshot/saved';
import type { Snapshot } from '../snapshot/snapshot';

interface Item {
  name: string;
  type: TypeId;
  address?: bigint;
  field?: Field;
}

const THREAD = 1;
const MAX_ELEMENTS = 1000;

/** Serves a saved snapshot as a debug session that steps between its stops. */
export class ReplayAdapter extends DebugSession {
  private index: number;
  private containers: (() => Item[])[] = [];

  constructor(readonly saved: Saved) {
    super();
    this.index = saved.stops.length - 1;
  }

  get current(): Snapshot {
    return this.saved.stops[this.index] as Snapshot;
  }

  get previous(): Snapshot | undefined {
    return this.saved.stops[this.index - 1];
  }

  /** Under the name of the original file, but served from the snapshot. */
  sourceFor(path: string | undefined): Dap.Source | undefined {
    const index = this.saved.sources.findIndex((source) => source.path === path);
    return index < 0
      ? undefined
      : { name: path?.split(/[/\\]/).at(-1), path, sourceReference: index + 1, origin: 'saved snapshot' };
  }

  override shutdown(): void {
    // The base class would end the process, which here is the editor's.
  }

  protected override initializeRequest(response: Dap.InitializeResponse): void {
    this.answer(response, { supportsStepBack: true, supportsConfigurationDoneRequest: true });
    this.sendEvent(new InitializedEvent());
  }

  protected override configurationDoneRequest(response: Dap.ConfigurationDoneResponse): void {
    this.moveTo(response, this.index);
  }

  protected override terminateRequest(response: Dap.TerminateResponse): void {
    this.sendResponse(response);
    this.sendEvent(new TerminatedEvent());
  }

  protected override setBreakPointsRequest(
    response: Dap.SetBreakpointsResponse,
    args: Dap.SetBreakpointsArguments,
  ): void {
    this.answer(response, {
      breakpoints: (args.breakpoints ?? []).map(() => ({ verified: false, message: 'A snapshot does not run.' })),
    });
  }

  protected override threadsRequest(response: Dap.ThreadsResponse): void {
    this.answer(response, {
      threads: [{ id: THREAD, name: `Saved stop ${this.index + 1} of ${this.saved.stops.length}` }],
    });
  }

  protected override stackTraceRequest(
    response: Dap.StackTraceResponse,
    { startFrame = 0, levels }: Dap.StackTraceArguments,
  ): void {
    const all = this.current.frames.map((frame, id) => ({
      id: id + 1,
      name: frame.function,
      line: frame.line ?? 0,
      column: 1,
      source: this.sourceFor(frame.file),
    }));
    this.answer(response, {
      stackFrames: all.slice(startFrame, levels ? startFrame + levels : undefined),
      totalFrames: all.length,
    });
  }

  protected override sourceRequest(response: Dap.SourceResponse, { sourceReference }: Dap.SourceArguments): void {
    const lines: string[] = ['/* Only the lines around the stops and findings were saved. */'];
    for (const [number, text] of this.saved.sources[sourceReference - 1]?.lines ?? []) lines[number - 1] = text;
    this.answer(response, { content: lines.join('\n') });
  }

  protected override scopesRequest(response: Dap.ScopesResponse, { frameId }: Dap.ScopesArguments): void {
    const variablesReference = this.containers.push(() => this.current.frames[frameId - 1]?.variables ?? []);
    this.answer(response, {
      scopes: [{ name: 'Locals', presentationHint: 'locals', variablesReference, expensive: false }],
    });
  }

  protected override variablesRequest(
    response: Dap.VariablesResponse,
    { variablesReference }: Dap.VariablesArguments,
  ): void {
    this.answer(response, {
      variables: (this.containers[variablesReference - 1]?.() ?? []).map((item) => this.describe(item)),
    });
  }

  protected override evaluateRequest(
    response: Dap.EvaluateResponse,
    { expression, frameId = 1 }: Dap.EvaluateArguments,
  ): void {
    const variable = this.current.frames[frameId - 1]?.variables?.find(({ name }) => name === expression.trim());
    const described = variable && this.describe(variable);
    if (described) this.answer(response, { ...described, result: described.value });
    else
      this.sendResponse({
        ...response,
        success: false,
        message: "A snapshot can show only the frame's own variables.",
      });
  }

  protected override nextRequest(response: Dap.NextResponse): void {
    this.moveTo(response, this.index + 1);
  }

  protected override stepInRequest(response: Dap.StepInResponse): void {
    this.moveTo(response, this.index + 1);
  }

  protected override stepOutRequest(response: Dap.StepOutResponse): void {
    this.moveTo(response, this.index + 1);
  }

  protected override stepBackRequest(response: Dap.StepBackResponse): void {
    this.moveTo(response, this.index - 1);
  }

  protected override continueRequest(response: Dap.ContinueResponse): void {
    this.moveTo(response, Infinity);
  }

  protected override reverseContinueRequest(response: Dap.ReverseContinueResponse): void {
    this.moveTo(response, 0);
  }

  private moveTo(response: Dap.Response, index: number): void {
    this.index = Math.max(0, Math.min(this.saved.stops.length - 1, index));
    this.containers = [];
    this.sendResponse(response);
    // The editor marks the thread as running when it gets the response, so the stop must come after that.
    setTimeout(() => this.sendEvent(new StoppedEvent('step', THREAD)), 20);
  }

  private answer<Response extends Dap.Response>(response: Response, body: Response['body']): void {
    this.sendResponse(Object.assign(response, { body }));
  }

  private describe({ name, type: id, address, field }: Item): Dap.Variable {
    const reader = new Reader(this.current);
    const type = reader.type(id);
    if (!type || address === undefined) return { name, value: 'not in memory', variablesReference: 0 };
    const bytes = reader.leadingBytes({
      address,
      size: Math.min(field ? fieldSpan(field, type).size : type.size, 128),
    });
    const element = type.kind === 'array' ? reader.type(type.target) : undefined;
    const children = (): Item[] =>
      type.fields?.map((member) => ({
        name: member.name || '(anonymous)',
        type: member.type,
        field: member,
        address: address + BigInt(Math.floor(member.bitOffset / 8)),
      })) ??
      Array.from({ length: Math.min(type.count ?? 0, MAX_ELEMENTS) }, (_, index) => ({
        name: `[${index}]`,
        type: type.target ?? '',
        address: address + BigInt(index * (element?.size ?? 0)),
      }));
    return {
      name,
      type: type.name,
      value: bytes.length > 0 ? formatValue(type, bytes, reader.decoding, field) : `not saved (${hexAddress(address)})`,
      variablesReference: type.fields?.length || element ? this.containers.push(children) : 0,
    };
  }
}
