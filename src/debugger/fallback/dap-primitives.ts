import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { hexAddress } from '../../layout/bytes';
import type { Frame, Range } from '../../snapshot/snapshot';
import type { FrameRef } from '../capture/backend';
import type { Dialect, Link } from '../dialects/dialect';
import { OWN_REQUEST } from '../session/session-state';
import { AdapterError, StaleError } from '../session/transport';
import type { Described, Primitives } from './primitives';

function unlessFatal(error: unknown): undefined {
  if (error instanceof AdapterError || error instanceof StaleError) throw error;
  return undefined;
}

/** The primitives by standard DAP requests, using only those that the adapter advertises. */
export class DapPrimitives implements Primitives {
  /** Asking lldb-dap for another frame's scopes would select that frame. */
  readonly maxFrames = 1;
  private readonly frameIds = new Map<string, number>();

  constructor(
    private readonly link: Link,
    private readonly dialect: Dialect,
  ) {}

  async threadCount(): Promise<number> {
    return (await this.link.transport.request('threads', {})).threads.length;
  }

  async frames({ threadId, level }: FrameRef, count: number): Promise<Frame[]> {
    const { stackFrames } = await this.link.transport.request('stackTrace', {
      threadId,
      startFrame: level,
      levels: count,
    });
    return stackFrames.map((frame, index) => {
      this.frameIds.set(`${threadId} ${level + index}`, frame.id);
      return {
        level: level + index,
        function: frame.name.replace(/^.*[!`]|\(.*$/g, ''),
        pc: /^0x[0-9a-f]+$/i.test(frame.instructionPointerReference ?? '')
          ? BigInt(frame.instructionPointerReference ?? 0)
          : 0n,
        file: frame.source?.sourceReference ? undefined : frame.source?.path,
        line: frame.line,
      };
    });
  }

  async variables(at: FrameRef): Promise<{ name: string; argument: boolean }[]> {
    const found = [];
    for (const scope of await this.scopes(at, /^(local|arg)/i)) {
      const argument = /^arg/i.test(scope.presentationHint ?? scope.name);
      found.push(...(await this.children(scope.variablesReference)).map(({ name }) => ({ name, argument })));
    }
    return found;
  }

  async value(at: FrameRef, expression: string): Promise<string | undefined> {
    return (await this.describe(at, expression))?.value;
  }

  async describe(at: FrameRef, expression: string): Promise<Described | undefined> {
    const { expressionPrefix = '', expressionContext = 'watch' } = this.dialect;
    const args = { expression: expressionPrefix + expression, context: expressionContext, frameId: this.frameId(at) };
    const body = await this.link.transport.request('evaluate', { ...args, ...OWN_REQUEST }).catch(unlessFatal);
    if (typeof body?.result !== 'string') return undefined;
    return { value: body.result, type: body.type ?? '', members: () => this.memberNames(body.variablesReference) };
  }

  async read({ address, size }: Range): Promise<Uint8Array | undefined> {
    if (!this.link.capabilities.supportsReadMemoryRequest) return this.readByCommand({ address, size });
    const args = { memoryReference: hexAddress(address), count: size };
    const body = await this.link.transport.request('readMemory', args).catch(unlessFatal);
    return body?.data ? Buffer.from(body.data, 'base64') : undefined;
  }

  async registerNames(at: FrameRef): Promise<string[]> {
    const [scope] = await this.scopes(at, /^reg/i);
    const listed = scope ? await this.children(scope.variablesReference) : [];
    // Some adapters group the registers.
    const grouped = listed[0]?.variablesReference ? await this.children(listed[0].variablesReference) : [];
    return [...listed, ...grouped].map(({ name }) => name);
  }

  private async readByCommand({ address, size }: Range): Promise<Uint8Array | undefined> {
    if (this.dialect.name !== 'lldb-dap') return undefined;
    const command = `memory read --force --format x --size 1 --count ${size} ${hexAddress(address)}`;
    const output = await this.dialect.command?.(this.link, command).catch(unlessFatal);
    return Uint8Array.from(output?.matchAll(/ 0x([0-9a-f]{2})\b/g) ?? [], (match) => parseInt(match[1] ?? '', 16));
  }

  private async memberNames(reference: number): Promise<string[]> {
    const names: string[] = [];
    for (const child of await this.children(reference)) {
      if (/^\w+$/.test(child.name) && child.name !== child.type) names.push(child.name);
      else if (!child.name.startsWith('[')) names.push(...(await this.memberNames(child.variablesReference)));
    }
    return names;
  }

  private async scopes(at: FrameRef, kind: RegExp): Promise<Dap.Scope[]> {
    const { scopes } = await this.link.transport.request('scopes', { frameId: this.frameId(at) ?? 0 });
    return scopes.filter((scope) => kind.test(scope.presentationHint ?? scope.name));
  }

  private async children(variablesReference: number): Promise<Dap.Variable[]> {
    return variablesReference ? (await this.link.transport.request('variables', { variablesReference })).variables : [];
  }

  private frameId({ threadId, level }: FrameRef): number | undefined {
    return this.frameIds.get(`${threadId} ${level}`);
  }
}
