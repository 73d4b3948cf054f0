// Every request to the Python probes, with its reply. This is the only definition: `Call` takes its types from here,
// and `npm run generate` writes probes/clobberscope_protocol.pyi, which mypy holds the `op_NAME` handlers to.
// A schema's input is the JSON that Python sees; its output is what TypeScript sends and receives.
import { z } from 'zod';
import * as schema from '../../snapshot/schema';
import * as records from './records';
import * as run from './run-messages';

function request<Keys extends z.ZodRawShape, Reply extends z.ZodTypeAny>(
  keys: Keys,
  reply: Reply,
): { keys: z.ZodObject<Keys>; reply: Reply } {
  return { keys: z.object(keys), reply };
}

const { address, size, range } = schema;
const [text, flag, integer] = [z.string(), z.boolean(), z.number().int()];
const thread = integer;
const list = <Item extends z.ZodTypeAny>(item: Item): z.ZodReadonly<z.ZodArray<Item>> => z.array(item).readonly();
const nothing = z.null().transform((): void => undefined);
const object = { address, type: text };

/** Served in any debugger with Python. `Control` and `ObjectQueries` in capture/ describe most of them. */
export const SESSION_REQUESTS = {
  /** Starts a conversation: the probe forgets which types and scopes it has sent. */
  hello: request({}, schema.target),
  capture: request(
    { thread, level: size, depth: size },
    z.object({
      frames: z.array(records.capturedFrame),
      threadCount: size,
      /** The stack protector's reference value. */
      guard: address.optional(),
      memory: z.array(schema.segment),
      libc: schema.target.shape.libc,
    }),
  ),
  /** Answers the `Needs` of an analysis. */
  query: request(
    {
      thread,
      program: z.record(records.programQuestion, list(text)),
      memory: list(range),
      blocks: list(text),
      stacks: list(text),
      summaries: list(text),
    },
    z.object({
      program: schema.programEntries,
      failures: schema.failures,
      memory: z.array(schema.segment),
      blocks: schema.blocks,
      stacks: z.array(z.tuple([text, schema.frame.nullable()])),
      summaries: z.array(z.tuple([text, text.nullable()])),
    }),
  ),

  sourceFiles: request({}, z.array(text)),
  outline: request({ files: list(text) }, z.array(schema.functionOutline)),
  locate: request({ file: text, lines: list(size) }, z.array(address)),
  inlinedCalls: request({ file: text, line: size }, z.array(address)),
  symbols: request({ names: list(text) }, z.array(address.nullable())),
  precedingInstruction: request({ address }, records.precedingInstruction.nullable()),
  registers: request({ thread, names: list(text) }, z.array(address.nullable())),
  processId: request({}, integer),

  breakpoints: request({ add: list(address), remove: list(address) }, nothing),
  skip: request({ address, passes: size }, nothing),
  setCondition: request({ address, bounds: list(records.bound).nullable(), thread }, flag),
  conditionTime: request({}, z.number()),
  watch: request({ address, size, reads: flag }, flag),
  watchByStepping: request({ address, size, thread }, nothing),
  unwatch: request({ address }, nothing),
  stops: request({ thread }, z.array(records.threadStop).nullable()),
  observe: request({ allocations: size }, nothing),
  observeAllocations: request({ allocations: size }, nothing),
  events: request({}, z.array(records.probeEvent)),
  release: request({}, nothing),

  formattedChildren: request({ ...object, first: size, count: size }, records.formattedChildren.nullable()),
  member: request({ ...object, name: text }, records.describedObject.nullable()),
  dynamicObject: request(object, records.describedObject.nullable()),
  pointerChain: request({ address, size, target: address, reach: size }, z.array(integer).nullable()),

  /** The first of glibc's chunk headers that makes no sense, and the two before it. */
  lastHeaders: request({}, z.array(address)),
  /** The first few aligned places in these ranges that hold a pointer's value. */
  search: request({ value: address, ranges: list(range) }, z.array(address)),
};

/** Served only in LLDB. */
export const LLDB_REQUESTS = {
  /** Ties a thread id that the adapter made up to the thread with this stack pointer. */
  nameThread: request({ thread, sp: address }, nothing),
};

/** Served only in a private debugger. */
export const RUN_REQUESTS = {
  /** Gets the program's file ready to be read without a process. */
  open: request({}, nothing),
  /** Starts the program afresh, runs it to its entry point, and gives its process id. */
  launch: request({ launch: records.launch }, integer),
  /** False when the program ended or got a signal first. */
  runToExec: request({}, flag),
  currentThread: request({}, thread),
  functionStart: request({ address }, address),

  prepareCheck: request({ followsChild: flag }, nothing),
  /** Runs to the next stop of a check, which sets its own breakpoints. `null` when the program has ended. */
  advance: request({}, z.object({ stops: z.array(records.threadStop), processId: integer }).nullable()),

  /** Runs to the next event of a mark or a recording, a fatal signal or the end. */
  resume: request({}, z.discriminatedUnion('kind', [...run.runEvent.options, run.decodeEvent])),
  /** Answers a `decode` event. */
  storeOperands: request({ pc: address, operands: list(records.storeOperand) }, nothing),
  /** A mark is a named set of breakpoints whose hits are counted together. It replaces any of that name. */
  mark: request({ name: text, addresses: list(address) }, nothing),
  tuneMark: request({ name: text, ...run.markTuning.shape }, nothing),
  markState: request({ name: text }, run.markState),
  record: request({ plan: run.recordPlan }, nothing),
  /** How many more writes from a stack to pause at, and whether to go on pausing at all. */
  judgeMore: request({ stack: size, passes: size, others: flag }, nothing),
  recording: request({}, run.recording),

  /** Unless it is `lasting`, the pc is put back before the program goes on. */
  movePc: request({ thread, pc: address, lasting: flag }, nothing),
  /** A SIGTRAP in this range is a hit of the software watch. */
  addTrampolines: request({ address, size }, nothing),
  /** Has the paused thread make one x86-64 Linux system call, and gives its result. */
  systemCall: request({ number: size, arguments: list(address) }, address),
};

const REQUESTS = { ...SESSION_REQUESTS, ...LLDB_REQUESTS, ...RUN_REQUESTS };

export type Op = keyof typeof REQUESTS;
type KeysOf<Name extends Op> = z.output<(typeof REQUESTS)[Name]['keys']>;
/** The type `{}` would let any key through. */
export type RequestOf<Name extends Op> = keyof KeysOf<Name> extends never ? Record<string, never> : KeysOf<Name>;
export type ReplyOf<Name extends Op> = z.output<(typeof REQUESTS)[Name]['reply']>;

/** Sends one request to a probe. */
export type Call = <Name extends Op>(op: Name, request: RequestOf<Name>) => Promise<ReplyOf<Name>>;

/** Throws when `json` is not what the op replies with. */
export function parseReply<Name extends Op>(op: Name, json: unknown): ReplyOf<Name> {
  return REQUESTS[op].reply.parse(json);
}
