import { z } from 'zod';
import type { Needs } from '../../snapshot/reader';
import * as schema from '../../snapshot/schema';
import type { Frame, Target, Variable } from '../../snapshot/snapshot';
import type { Dialect, Link } from '../dialects/dialect';
import { AdapterError } from '../session/transport';
import type { Answered, Backend, Captured, Control, FrameRef, Learn } from './backend';
import { callerOf, loaderOf, type Ask, type Call } from './probe-channel';
import { namingThreads } from './thread-names';

const memory = z.array(schema.segment);
const captured = z.object({
  frames: z.array(schema.frame.extend({ scope: schema.size.optional() })),
  threadCount: schema.size,
  guard: schema.address.optional(),
  memory,
  libc: schema.target.shape.libc,
});
const answered = z.object({
  program: schema.programEntries,
  failures: schema.failures,
  memory,
  blocks: schema.blocks,
  stacks: z.array(z.tuple([z.string(), schema.frame.nullable()])),
  summaries: z.array(z.tuple([z.string(), z.string().nullable()])),
});
export const threadStops = z.array(
  z.object({
    thread: z.number(),
    pc: schema.address,
    watched: z.array(schema.address),
    foreign: z.boolean(),
    signal: z.string().optional(),
  }),
);
const instruction = z.object({
  address: schema.address,
  text: z.string(),
  following: z.string(),
});

function controlThrough(call: Call): Control {
  const done = z.unknown().transform(() => undefined);
  return {
    sourceFiles: () => call('sourceFiles', {}, z.array(z.string())),
    outline: (files) => call('outline', { files }, z.array(schema.functionOutline)),
    locate: (file, lines) => call('locate', { file, lines }, z.array(schema.address)),
    inlinedCalls: (file, line) => call('inlinedCalls', { file, line }, z.array(schema.address)),
    breakpoints: (add, remove) => call('breakpoints', { add, remove }, done),
    watch: ({ address, size }, reads) => call('watch', { address, size, reads }, z.boolean()),
    watchByStepping: ({ address, size }, thread) => call('watchByStepping', { address, size, thread }, done),
    skip: (address, passes) => call('skip', { address, passes }, done),
    testPasses: (address, bounds, thread) => call('testPasses', { address, bounds, thread }, z.boolean()),
    testingTime: () => call('testingTime', {}, z.number()),
    symbols: (names) => call('symbols', { names }, z.array(schema.address.nullable())),
    unwatch: (address) => call('unwatch', { address }, done),
    stops: (thread) => call('stops', { thread }, threadStops.nullable()),
    precedingInstruction: (address) => call('precedingInstruction', { address }, instruction.nullable()),
    registers: (thread, names) => call('registers', { thread, names }, z.array(schema.address.nullable())),
    observe: (allocations) => call('observe', { allocations }, done),
    observeAllocations: (allocations) => call('observeAllocations', { allocations }, done),
    events: () => call('events', {}, z.array(z.string())),
    processId: () => call('processId', {}, z.number()),
    release: () => call('release', {}, done),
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
    await python.run(link, loaderOf(name, false));
    const call = namingThreads(
      callerOf((hexRequest) => python.ask(link, hexRequest), learn),
      link,
      dialect,
    );
    return new PythonBackend(await call('hello', {}, schema.target), call, learn);
  }

  /** For a probe that is already loaded. */
  static async over(ask: Ask, learn: Learn): Promise<PythonBackend> {
    const call = callerOf(ask, learn);
    return new PythonBackend(await call('hello', {}, schema.target), call, learn);
  }

  async capture({ threadId, level }: FrameRef, depth: number, again = false): Promise<Captured> {
    const { libc, ...rest } = await this.call('capture', { thread: threadId, level, depth }, captured);
    if (libc !== this.target.libc) this.target = { ...this.target, libc };
    const frames = rest.frames.map(({ scope, ...frame }) =>
      scope === undefined ? frame : this.withVariables(frame, scope),
    );
    if (frames.every(({ variables }, index) => variables ?? rest.frames[index]?.scope === undefined))
      return { ...rest, frames };
    if (again) throw new AdapterError("The debugger's answer left out a frame's variables.");
    // A reply that was lost must have been the one that listed them.
    this.scopes.clear();
    await this.call('hello', {}, schema.target);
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
    const args = {
      thread: threadId,
      program: Object.fromEntries(needs.program),
      memory: needs.memory,
      blocks: needs.blocks,
      stacks: needs.stacks,
      summaries: needs.summaries,
    };
    const reply = await this.call('query', args, answered);
    this.learn(reply.program);
    return reply;
  }
}
