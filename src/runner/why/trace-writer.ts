import { basename } from 'node:path';
import type { History } from '../../checks/history';
import type { ThreadStop } from '../../debugger/capture/backend';
import type { MemoryObject } from '../../evaluate/objects';
import { countBytes, hexAddress, hexBytes, sameBytes } from '../../layout/bytes';
import { decodeInteger } from '../../layout/decode';
import type { Field, TypeLayout } from '../../layout/types';
import { sameActivation, type Frame, type Range, type Snapshot, type Target } from '../../snapshot/snapshot';
import type { Analyser } from '../analyser';
import { isFatal, type DapRunControl } from '../control/dap-run-control';
import { hasContainer, SubjectValue } from './contents';
import { WATCH_REGISTERS, wordsOf } from './hardware-words';
import { storeBefore, type Store } from './store-instruction';
import { isSystemCallInstruction, mayWrite, systemCallsIn } from './system-calls';
import { historyOfTrace } from './traced-history';

export interface Trace {
  /** `unseen`: the bytes changed, but no instruction or system call was seen to write them. */
  outcome: 'instruction' | 'kernel' | 'unseen' | 'no-slot' | 'no-write';
  message: string;
  /** The nearest line of the user's own code. */
  place?: { file: string; line: number };
  store?: Store;
  /** The change in the form of a Why answer. */
  history?: History;
}

/** One stop of a trace. */
interface TraceStop {
  snapshot: Snapshot;
  bytes?: Uint8Array;
  own?: Frame;
  /** The line addresses of the user's functions that are on the stack. */
  lines: bigint[];
}

export type Traced = Range & { type?: TypeLayout; field?: Field };

/** The most bytes that are compared after each instruction, when single-stepping. */
const MAX_STEPPED_BYTES = 4096;
const SHOWN_BYTES = 16;

/** Watches as much of a range as there are free debug registers for, and returns how many bytes that is. */
async function watchStart({ control }: DapRunControl, range: Range, { arch, pointerSize }: Target): Promise<number> {
  const { address } = range;
  // On other CPUs, a lack of debug registers shows only on resuming, so just one is used.
  const most = /^(x86_64|i386)$/.test(arch) ? WATCH_REGISTERS : 1;
  const words = wordsOf({ address, size: Math.min(range.size, most * pointerSize) }, pointerSize).slice(0, most);
  const watched: Range[] = [];
  for (const [offset, size] of words) {
    const word = { address: address + BigInt(offset), size };
    if (!(await control.watch(word, false))) break;
    watched.push(word);
  }
  const size = watched.reduce((sum, word) => sum + word.size, 0);
  if (watched.length < 2) return size;
  // When a store spans two watchpoints, a debugger may check only the unchanged one and miss it. So one wide watchpoint
  // is tried.
  for (const word of watched) await control.unwatch(word.address);
  if (!(await control.watch({ address, size }, false))) for (const word of watched) await control.watch(word, false);
  return size;
}

/** Runs until a range changes, and says what changed it. The program stays paused there. */
export async function traceWriter(
  runControl: DapRunControl,
  analyser: Analyser,
  name: string,
  whole: Traced,
): Promise<Trace> {
  if (whole.size === 0) throw new Error(`${name} has no known size. Trace a part of it.`);
  const start = await analyser.snapshots.capture({ threadId: runControl.stop?.threadId ?? 0, level: 0 });
  const stepping = !(await runControl.hasWatchpoints());
  const size = stepping ? Math.min(whole.size, MAX_STEPPED_BYTES) : await watchStart(runControl, whole, start.target);
  if (size === 0) {
    const message = `No hardware watchpoint slot is free for ${name}. Remove one of your data breakpoints and try again.`;
    return { outcome: 'no-slot', message };
  }
  const { address, type, field } = whole;
  const hasHeapContents = await analyser.settle(
    start,
    ({ reader }) =>
      hasContainer(type, reader.type) &&
      !new SubjectValue(reader, { ...whole, name, kind: 'object', path: [] }).isSelfContained,
  );
  const watched =
    size === whole.size
      ? {
          name: hasHeapContents ? `${name} (without its text or elements on the heap)` : name,
          address,
          size,
          type,
          field,
        }
      : { name: `the start of ${name} (${countBytes(size)} of ${whole.size})`, address, size };
  const tracer = new Tracer(runControl, analyser, watched.name, watched, stepping);
  const trace = await tracer.run(start);
  const { change } = tracer;
  if (!change) return trace;
  const subject: MemoryObject = { ...watched, kind: 'object', path: [] };
  const by = trace.outcome === 'instruction' ? 'program' : trace.outcome === 'kernel' ? 'kernel' : 'unseen';
  const { at, address: storedAt, width } = trace.store ?? {};
  const store = storedAt !== undefined && width !== undefined ? { address: storedAt, size: width } : undefined;
  const history = await analyser.settle(change.snapshot, (context) =>
    historyOfTrace(context, { ...change, subject, by, at, store }),
  );
  return {
    ...trace,
    history: { ...history, findings: analyser.wanted(history.findings), notes: [trace.message.slice(0, -1)] },
  };
}

class Tracer {
  change: { snapshot: Snapshot; before: Uint8Array; after: Uint8Array } | undefined;
  private old: Uint8Array = new Uint8Array();

  constructor(
    private readonly runControl: DapRunControl,
    private readonly analyser: Analyser,
    private readonly name: string,
    private readonly range: Traced,
    private readonly stepping: boolean,
  ) {}

  async run(start: Snapshot): Promise<Trace> {
    const { runControl, name, range } = this;
    const { control, dataBreakpoints } = runControl;
    let last = await this.readStop(start);
    if (!last.bytes) throw new Error(`${name} at ${hexAddress(range.address)} cannot be read.`);
    this.old = last.bytes;
    if (this.stepping) await control.watchByStepping(range, start.threadId);
    // A watchpoint misses the kernel's writes, so the bytes are also compared around system calls and once at each line.
    const systemCalls = this.stepping ? undefined : await systemCallsIn(control);
    const checkpoints = new Set(this.stepping ? [] : last.lines);
    const ownerFrame = start.frames.find(
      ({ sp, cfa }) => sp !== undefined && cfa !== undefined && range.address >= sp - 128n && range.address < cfa,
    );
    const ownerReturn = ownerFrame && start.frames.find(({ level }) => level === ownerFrame.level + 1)?.pc;
    const noWrite = (why: string): Trace => ({
      outcome: 'no-write',
      message: `Nothing changed ${name} before ${why}.`,
    });
    // Where each thread returns from a system call that may write the range.
    const returns = new Map<number, bigint>();
    const callers = new Map<number, Frame | undefined>();
    for (;;) {
      const calls = systemCalls?.keys() ?? [];
      await runControl.setBreakpoints([
        ...checkpoints,
        ...calls,
        ...returns.values(),
        ...(ownerReturn ? [ownerReturn] : []),
      ]);
      const stops = await runControl.resume();
      if (stops === 'cancelled') return noWrite('the trace was cancelled');
      if (stops === 'ended')
        return { outcome: 'no-write', message: `No write to ${name} was seen before the program ended.` };
      const stop = stops.find(({ watched }) => watched.length > 0) ?? stops[0];
      if (!stop) continue;
      const now = await this.readStop(await this.analyser.snapshots.capture({ threadId: stop.thread, level: 0 }));
      const [top, caller] = now.snapshot.frames;
      const inOwnerThread = now.snapshot.threadId === start.threadId;
      if (
        ownerFrame &&
        top &&
        inOwnerThread &&
        (top.sp ?? 0n) >= (ownerFrame.cfa ?? 0n) &&
        !sameActivation(top, ownerFrame)
      )
        return noWrite(`${ownerFrame.function} returned`);
      if (now.bytes && this.isOtherBits(now.bytes, start.target)) {
        this.old = now.bytes;
        if (this.stepping)
          await control.unwatch(range.address).then(() => control.watchByStepping(range, start.threadId));
      } else if (stop.watched.length > 0) return this.describeStore(stop, now);
      if (runControl.dataBreakpoints !== dataBreakpoints) {
        const message = `The trace of ${name} ended because your data breakpoints changed, which may remove its watchpoint.`;
        return { outcome: 'no-write', message };
      }
      const isAfterCall = returns.get(stop.thread) === stop.pc;
      if (now.bytes && !sameBytes(this.old, now.bytes))
        return isAfterCall ? this.byKernel(now, callers.get(stop.thread)) : this.unseen(now, last.own);
      if (stops.some((it) => it.foreign || isFatal(it)))
        return noWrite(stop.signal ?? 'one of your breakpoints was hit');
      for (const { pc } of stops) checkpoints.delete(pc);
      const outputs = systemCalls?.get(stop.pc);
      if (isAfterCall) returns.delete(stop.thread);
      if (outputs) callers.set(stop.thread, now.own ?? last.own);
      if (outputs && caller && (await mayWrite(control, now.snapshot, outputs, range)))
        returns.set(stop.thread, caller.pc);
      last = now.own ? now : last;
    }
  }

  private readStop(snapshot: Snapshot): Promise<TraceStop> {
    return this.analyser.settle(snapshot, (stopView) => {
      const own = stopView.frames.filter((frame) => stopView.position(frame).file);
      const lines = own.flatMap((frame) => stopView.reader.code(frame)?.rows.map(({ address }) => address) ?? []);
      return { snapshot, bytes: stopView.reader.bytes(this.range), own: own[0], lines };
    });
  }

  /** Whether the only change was to other bit-fields in the same bytes. */
  private isOtherBits(bytes: Uint8Array, { byteOrder }: Target): boolean {
    const { type, field } = this.range;
    if (!type || !field?.bitSize || sameBytes(this.old, bytes)) return false;
    return decodeInteger(type, this.old, byteOrder, field) === decodeInteger(type, bytes, byteOrder, field);
  }

  private noteChange({ bytes, snapshot }: TraceStop): string {
    this.change = bytes && { snapshot, before: this.old, after: bytes };
    const isLong = bytes && bytes.length > SHOWN_BYTES;
    const from = isLong
      ? Math.max(
          0,
          bytes.findIndex((byte, index) => byte !== this.old[index]),
        )
      : 0;
    const [before, after] = [this.old, bytes].map((it) => (it ? hexBytes(it.subarray(from), SHOWN_BYTES) : '?'));
    return `${isLong ? `from byte ${from}: ` : ''}${before} → ${after}`;
  }

  private placeOf(frame: Frame | undefined, line = frame?.line): Trace['place'] {
    return frame?.file && line ? { file: this.analyser.sources.localPath(frame.file), line } : undefined;
  }

  private byKernel(now: TraceStop, caller: Frame | undefined): Trace {
    const place = this.placeOf(caller);
    const where = place ? `, in a system call made from ${basename(place.file)}:${place.line}` : '';
    return { outcome: 'kernel', place, message: `The kernel wrote ${this.name} (${this.noteChange(now)})${where}.` };
  }

  private unseen(now: TraceStop, since: Frame | undefined): Trace {
    const place = this.placeOf(since);
    const when = place ? ` at or after ${basename(place.file)}:${place.line}` : '';
    const others = this.stepping ? 'another thread or process' : 'the kernel or another process';
    const message = `${this.name} changed (${this.noteChange(now)})${when}, but its writer was not seen. It may have been ${others}.`;
    return { outcome: 'unseen', place, message };
  }

  private async describeStore(stop: ThreadStop, now: TraceStop): Promise<Trace> {
    const { snapshot, own } = now;
    const store = await storeBefore(this.runControl.control, stop, snapshot, this.range);
    const { instruction, at, address, width } = store;
    if (isSystemCallInstruction(instruction) && snapshot.threadCount === 1) return this.byKernel(now, own);
    // While one thread is stepped, the others run on.
    if (this.stepping && snapshot.threadCount > 1 && address === undefined) return this.unseen(now, own);
    const direct = own !== undefined && own === snapshot.frames[0];
    const rows = direct ? await this.analyser.settle(snapshot, ({ reader }) => reader.code(own)?.rows) : undefined;
    const place = this.placeOf(own, rows?.findLast((row) => row.address <= at)?.line);
    const stored = `${width === undefined ? '' : ` ${countBytes(width)}`}${address === undefined ? '' : ` at ${hexAddress(address)}`}`;
    const where = place ? `, ${direct ? 'at' : 'called from'} ${basename(place.file)}:${place.line}` : '';
    const message = `${this.name} was written (${this.noteChange(now)}) by ${store.function}${where}. "${instruction}" at ${hexAddress(at)} stored${stored || ' it'}.`;
    return { outcome: 'instruction', place, store, message };
  }
}
