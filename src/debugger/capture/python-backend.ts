import type { Needs } from '../../snapshot/reader';
import type { Frame, Target, Variable } from '../../snapshot/snapshot';
import type { Dialect, Link } from '../dialects/dialect';
import type { Call } from '../protocol/requests';
import { wireLogChannel } from '../protocol/wire-log';
import { AdapterError } from '../session/transport';
import type { Answered, Backend, Captured, Control, FrameRef, Learn } from './backend';
import { callerOf, type Ask, type ProbeConnection } from './probe-channel';
import { loaderOf } from './probe-loader';
import { namingThreads } from './thread-names';

function controlThrough(call: Call): Control {
  return {
    sourceFiles: () => call('sourceFiles', {}),
    outline: (files) => call('outline', { files }),
    locate: (file, lines) => call('locate', { file, lines }),
    inlinedCalls: (file, line) => call('inlinedCalls', { file, line }),
    breakpoints: (add, remove) => call('breakpoints', { add, remove }),
    watch: ({ address, size }, reads) => call('watch', { address, size, reads }),
    watchByStepping: ({ address, size }, thread) => call('watchByStepping', { address, size, thread }),
    skip: (address, passes) => call('skip', { address, passes }),
    testPasses: (address, bounds, thread) => call('setCondition', { address, bounds, thread }),
    testingTime: () => call('conditionTime', {}),
    symbols: (names) => call('symbols', { names }),
    unwatch: (address) => call('unwatch', { address }),
    stops: (thread) => call('stops', { thread }),
    precedingInstruction: (address) => call('precedingInstruction', { address }),
    registers: (thread, names) => call('registers', { thread, names }),
    observe: (allocations) => call('observe', { allocations }),
    observeAllocations: (allocations) => call('observeAllocations', { allocations }),
    events: () => call('events', {}),
    processId: () => call('processId', {}),
    release: () => call('release', {}),
  };
}

/** Asks a probe inside the debugger: one round trip for a whole stop. */
export class PythonBackend implements Backend {
  readonly kind = 'python';
  readonly control: Control;
  private readonly scopes = new Map<number, Frame>();

  private constructor(
    public target: Target,
    readonly call: Call,
    private readonly learn: Learn,
  ) {
    this.control = controlThrough(call);
  }

  static async connect(dialect: Dialect, link: Link, learn: Learn): Promise<PythonBackend> {
    const { python, debugger: name } = dialect;
    if (!python || !name) throw new Error('No way is known to run Python through this adapter.');
    const logged = wireLogChannel(`session ${dialect.name}`);
    await logged('loadProbe', { debugger: name }, async (onReply) => {
      await python.run(link, loaderOf(name, false));
      onReply?.(null);
    });
    const ask: Ask = (hexRequest) => python.ask(link, hexRequest);
    const call = namingThreads(callerOf({ ask, logged }, learn), link, dialect);
    return new PythonBackend(await call('hello', {}), call, learn);
  }

  /** For a probe that is already loaded. */
  static async over(probe: ProbeConnection, learn: Learn): Promise<PythonBackend> {
    const call = callerOf(probe, learn);
    return new PythonBackend(await call('hello', {}), call, learn);
  }

  async capture({ threadId, level }: FrameRef, depth: number, again = false): Promise<Captured> {
    const { libc, ...rest } = await this.call('capture', { thread: threadId, level, depth });
    if (libc !== this.target.libc) this.target = { ...this.target, libc };
    const frames = rest.frames.map(({ scope, ...frame }) =>
      scope === undefined ? frame : this.withVariables(frame, scope),
    );
    if (frames.every(({ variables }, index) => variables ?? rest.frames[index]?.scope === undefined))
      return { ...rest, frames };
    if (again) throw new AdapterError("The debugger's answer left out a frame's variables.");
    // A reply that was lost must have been the one that listed them.
    this.scopes.clear();
    await this.call('hello', {});
    return this.capture({ threadId, level }, depth, true);
  }

  /** The probe lists a block's variables once; in another call of the function they have moved with the frame. */
  private withVariables(frame: Frame, scope: number): Frame {
    const known = frame.variables ? frame : (this.scopes.get(scope) ?? frame);
    const shift = (frame.cfa ?? 0n) - (known.cfa ?? 0n);
    const moved = (it: Variable): Variable =>
      it.storage === 'static' ? it : { ...it, address: (it.address ?? 0n) + shift };
    const filled = { ...frame, variables: shift === 0n ? known.variables : known.variables?.map(moved) };
    this.scopes.set(scope, filled);
    return filled;
  }

  async query({ threadId }: FrameRef, needs: Needs): Promise<Answered> {
    const reply = await this.call('query', {
      thread: threadId,
      program: Object.fromEntries([...needs.program].map(([question, keys]) => [question, [...keys]])),
      memory: needs.memory,
      blocks: [...needs.blocks],
      stacks: [...needs.stacks],
      summaries: [...needs.summaries],
    });
    this.learn(reply.program);
    return reply;
  }
}
