import { basename } from 'node:path';
import type { History } from '../../checks/history';
import type { ThreadStop } from '../../debugger/capture/backend';
import type { Neighbour } from '../../evaluate/objects';
import { countBytes, hexAddress, hexBytes, sameBytes } from '../../layout/bytes';
import type { TypeLayout } from '../../layout/types';
import { sameActivation, type Frame, type Range, type Snapshot } from '../../snapshot/snapshot';
import type { Analyser } from '../analyser';
import { isFatal, type Driver } from '../drive/driver';
import { storeBefore, type Store } from './stored-by';
import { isSystemCallInstruction, SYSTEM_CALLS } from './system-calls';
import { historyOfTrace } from './traced-history';

export interface Trace {
  /** `unseen` is a change whose writer was not caught in the act. */
  outcome: 'instruction' | 'kernel' | 'unseen' | 'no-slot' | 'no-write';
  message: string;
  /** The nearest line of the user's own code. */
  place?: { file: string; line: number };
  store?: Store;
  /** The change, as Why would tell it. */
  history?: History;
}

/** One stop of a trace. */
interface Look {
  snapshot: Snapshot;
  bytes?: Uint8Array;
  own?: Frame;
  /** The starts of the lines of every function of the user's that is running. */
  lines: bigint[];
}

/** A debug register covers one aligned word at most. */
function watchable({ address, size }: Range, pointerSize: number): Range {
  return {
    address,
    size: [8, 4, 2].find((it) => it <= Math.min(size, pointerSize) && address % BigInt(it) === 0n) ?? 1,
  };
}

/** Runs until a range changes, and says what changed it. The program stays paused there. */
export async function traceWriter(
  driver: Driver,
  analyser: Analyser,
  name: string,
  whole: Range & { type?: TypeLayout },
): Promise<Trace> {
  const start = await analyser.snapshots.capture({ threadId: driver.stop?.threadId ?? 0, level: 0 });
  const range = watchable(whole, start.target.pointerSize);
  const type = range.size === whole.type?.size ? whole.type : undefined;
  const tracer = new Tracer(driver, analyser, name, range);
  const trace = await tracer.run(start);
  const { change } = tracer;
  if (!change) return trace;
  const subject: Neighbour = { ...range, name, type, kind: 'object', path: [] };
  const by = trace.outcome === 'instruction' ? 'program' : trace.outcome === 'kernel' ? 'kernel' : 'unseen';
  const history = await analyser.settle(change.snapshot, (context) =>
    historyOfTrace(context, { ...change, subject, by, at: trace.store?.at }),
  );
  return {
    ...trace,
    history: { ...history, findings: analyser.wanted(history.findings), notes: [trace.message.slice(0, -1)] },
  };
}

class Tracer {
  change: { snapshot: Snapshot; before: Uint8Array; after: Uint8Array } | undefined;
  private old: Uint8Array = new Uint8Array();
  private stepping = false;

  constructor(
    private readonly driver: Driver,
    private readonly analyser: Analyser,
    private readonly name: string,
    private readonly range: Range,
  ) {}

  async run(start: Snapshot): Promise<Trace> {
    const { driver, name, range } = this;
    const { control, dataBreakpoints } = driver;
    let last = await this.look(start);
    if (!last.bytes) throw new Error(`${name} at ${hexAddress(range.address)} cannot be read.`);
    this.old = last.bytes;
    this.stepping = !(await driver.hasWatchpoints());
    if (this.stepping) await control.watchByStepping(range, start.threadId);
    else if (!(await control.watch(range, false))) {
      const message = `No hardware watchpoint slot is free for ${name}. Remove one of your data breakpoints and try again.`;
      return { outcome: 'no-slot', message };
    }
    // A watchpoint misses the kernel's writes, so the bytes are also compared around system calls and once at each line.
    const systemCalls = this.stepping ? [] : (await control.symbols(SYSTEM_CALLS)).flatMap((it) => it ?? []);
    const checkpoints = new Set(this.stepping ? [] : last.lines);
    const home = start.frames.find(
      ({ sp, cfa }) => sp !== undefined && cfa !== undefined && range.address >= sp - 128n && range.address < cfa,
    );
    const homeReturn = home && start.frames.find(({ level }) => level === home.level + 1)?.pc;
    const noWrite = (why: string): Trace => ({
      outcome: 'no-write',
      message: `Nothing changed ${name} before ${why}.`,
    });
    for (let afterCall: bigint | undefined; ;) {
      await driver.plant([...checkpoints, ...systemCalls, ...[homeReturn, afterCall].flatMap((it) => it ?? [])]);
      const stops = await driver.resume();
      if (stops === 'cancelled') return noWrite('the trace was cancelled');
      if (stops === 'ended')
        return { outcome: 'no-write', message: `No write to ${name} was seen before the program ended.` };
      const stop = stops.find(({ watched }) => watched.length > 0) ?? stops[0];
      if (!stop) continue;
      const now = await this.look(await this.analyser.snapshots.capture({ threadId: stop.thread, level: 0 }));
      const [top, caller] = now.snapshot.frames;
      const inHomeThread = now.snapshot.threadId === start.threadId;
      if (home && top && inHomeThread && (top.sp ?? 0n) >= (home.cfa ?? 0n) && !sameActivation(top, home))
        return noWrite(`${home.function} returned`);
      if (stop.watched.length > 0) return this.describeStore(stop, now);
      if (driver.dataBreakpoints !== dataBreakpoints) {
        const message = `The trace of ${name} ended because your data breakpoints changed, which may remove its watchpoint.`;
        return { outcome: 'no-write', message };
      }
      if (now.bytes && !sameBytes(this.old, now.bytes))
        return stop.pc === afterCall ? this.byKernel(now, last.own) : this.unseen(now, last.own);
      if (stops.some((it) => it.foreign || isFatal(it)))
        return noWrite(stop.signal ?? 'one of your breakpoints was hit');
      for (const { pc } of stops) checkpoints.delete(pc);
      if (systemCalls.includes(stop.pc)) afterCall = caller?.pc;
      else if (stop.pc === afterCall) afterCall = undefined;
      last = now.own ? now : last;
    }
  }

  private look(snapshot: Snapshot): Promise<Look> {
    return this.analyser.settle(snapshot, (scene) => {
      const own = scene.frames.filter((frame) => scene.position(frame).file);
      const lines = own.flatMap((frame) => scene.reader.code(frame)?.rows.map(({ address }) => address) ?? []);
      return { snapshot, bytes: scene.reader.bytes(this.range), own: own[0], lines };
    });
  }

  private noteChange({ bytes, snapshot }: Look): string {
    this.change = bytes && { snapshot, before: this.old, after: bytes };
    return `${hexBytes(this.old)} → ${bytes ? hexBytes(bytes) : '?'}`;
  }

  private placeOf(frame: Frame | undefined, line = frame?.line): Trace['place'] {
    return frame?.file && line ? { file: this.analyser.sources.localPath(frame.file), line } : undefined;
  }

  private byKernel(now: Look, caller: Frame | undefined): Trace {
    const place = this.placeOf(caller);
    const where = place ? `, in a system call made from ${basename(place.file)}:${place.line}` : '';
    return { outcome: 'kernel', place, message: `The kernel wrote ${this.name} (${this.noteChange(now)})${where}.` };
  }

  private unseen(now: Look, since: Frame | undefined): Trace {
    const place = this.placeOf(since);
    const when = place ? ` at or after ${basename(place.file)}:${place.line}` : '';
    const others = this.stepping ? 'another thread or process' : 'the kernel or another process';
    const message = `${this.name} changed (${this.noteChange(now)})${when}, but its writer was not seen. It may have been ${others}.`;
    return { outcome: 'unseen', place, message };
  }

  private async describeStore(stop: ThreadStop, now: Look): Promise<Trace> {
    const { snapshot, own } = now;
    const store = await storeBefore(this.driver.control, stop, snapshot, this.range);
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
