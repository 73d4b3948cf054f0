import { basename } from 'node:path';
import type { Context } from '../checks/support/context';
import type { ThreadStop } from '../debugger/backend';
import { countBytes, hexAddress, hexBytes, sameBytes } from '../layout/bytes';
import { parseInstruction, storeWidth } from '../snapshot/instruction';
import { contains, overlaps, sameActivation, type Frame, type Range, type Snapshot } from '../snapshot/snapshot';
import type { Analyser } from './analyser';
import { isFatal, type Driver } from './driver';

export interface Trace {
  outcome: 'instruction' | 'kernel' | 'no-slot' | 'no-write';
  message: string;
  /** The nearest line of the user's own code. */
  place?: { file: string; line: number };
  store?: { instruction: string; at: bigint; function: string; address?: bigint; width?: number };
}

/** A debug register covers one aligned word at most. */
function watchable({ address, size }: Range, pointerSize: number): Range {
  return {
    address,
    size: [8, 4, 2].find((it) => it <= Math.min(size, pointerSize) && address % BigInt(it) === 0n) ?? 1,
  };
}

function ownFrames(context: Context): Frame[] {
  return context.frames.filter((frame) => context.position(frame).file);
}

/** Runs until a range changes, and says what changed it. The program stays paused there. */
export async function traceWriter(driver: Driver, analyser: Analyser, name: string, whole: Range): Promise<Trace> {
  const capture = (threadId: number): Promise<Snapshot> => analyser.snapshots.capture({ threadId, level: 0 });
  const start = await capture(driver.stop?.threadId ?? 0);
  const range = watchable(whole, start.target.pointerSize);
  const look = (snapshot: Snapshot): Promise<{ bytes?: Uint8Array; own: Frame[]; lines: bigint[] }> =>
    analyser.settle(snapshot, (context) => ({
      bytes: context.reader.bytes(range),
      own: ownFrames(context),
      lines: ownFrames(context).flatMap(
        (frame) => context.reader.code(frame)?.rows.map(({ address }) => address) ?? [],
      ),
    }));
  const { bytes: old, lines, own } = await look(start);
  if (!old) throw new Error(`${name} at ${hexAddress(range.address)} cannot be read.`);
  if (!(await driver.control.watch(range, false))) {
    return {
      outcome: 'no-slot',
      message: `No hardware watchpoint slot is free for ${name}. Remove one of your data breakpoints and try again.`,
    };
  }
  // A watchpoint misses the kernel's writes, so the bytes are also compared once at each line of the calling functions.
  const { dataBreakpoints } = driver;
  const checkpoints = new Set(lines);
  const home = start.frames.find(
    ({ sp, cfa }) => sp !== undefined && cfa !== undefined && range.address >= sp - 128n && range.address < cfa,
  );
  const homeReturn = home && start.frames.find(({ level }) => level === home.level + 1)?.pc;
  const noWrite = (why: string): Trace => ({ outcome: 'no-write', message: `Nothing changed ${name} before ${why}.` });
  for (let [last] = own; ;) {
    await driver.plant([...checkpoints, ...(homeReturn === undefined ? [] : [homeReturn])]);
    const stops = await driver.resume();
    if (typeof stops === 'string') return noWrite(stops === 'ended' ? 'the program ended' : 'the trace was cancelled');
    const stop = stops.find(({ watched }) => watched.length > 0) ?? stops[0];
    if (!stop) continue;
    const snapshot = await capture(stop.thread);
    const now = await look(snapshot);
    const change = `${hexBytes(old)} → ${now.bytes ? hexBytes(now.bytes) : '?'}`;
    const [top] = snapshot.frames;
    if (
      home &&
      top &&
      snapshot.threadId === start.threadId &&
      (top.sp ?? 0n) >= (home.cfa ?? 0n) &&
      !sameActivation(top, home)
    ) {
      return noWrite(`${home.function} returned`);
    }
    if (stop.watched.length > 0)
      return describeStore(driver, analyser, { name, range, change, stop, snapshot, own: now.own[0] });
    if (driver.dataBreakpoints !== dataBreakpoints) {
      return {
        outcome: 'no-write',
        message: `The trace of ${name} ended because your data breakpoints changed, which may remove its watchpoint.`,
      };
    }
    if (now.bytes && !sameBytes(old, now.bytes)) {
      const place =
        last?.file && last.line ? { file: analyser.sources.localPath(last.file), line: last.line } : undefined;
      const where = place ? `, in a system call made at or after ${basename(place.file)}:${place.line}` : '';
      return {
        outcome: 'kernel',
        place,
        message: `The kernel wrote ${name} (${change})${where}. No instruction of the program stored to it.`,
      };
    }
    if (stops.some((it) => it.foreign || isFatal(it))) return noWrite(stop.signal ?? 'one of your breakpoints was hit');
    for (const { pc } of stops) checkpoints.delete(pc);
    last = now.own[0] ?? last;
  }
}

interface Hit {
  name: string;
  range: Range;
  change: string;
  stop: ThreadStop;
  snapshot: Snapshot;
  own: Frame | undefined;
}

async function describeStore(
  driver: Driver,
  analyser: Analyser,
  { name, range, change, stop, snapshot, own }: Hit,
): Promise<Trace> {
  const { arch } = snapshot.target;
  const top = snapshot.frames[0];
  // The debugger stops after the store, except inside a repeated string instruction.
  const preceding = await driver.control.precedingInstruction(stop.pc);
  const repeating = preceding !== null && /^rep/.test(preceding.following);
  const text = ((repeating ? preceding.following : preceding?.text) ?? 'an instruction that could not be decoded')
    .replace(/\s+/g, ' ')
    .trim();
  const at = repeating ? stop.pc : (preceding?.address ?? stop.pc);
  const { memory } = parseInstruction(text, arch);
  const width = /^rep/.test(text) || !preceding ? undefined : storeWidth(text, arch);
  let address: bigint | undefined;
  if (memory && width !== undefined && !Number.isNaN(memory.offset)) {
    const [base, index] = await driver.control.registers(stop.thread, [memory.base, memory.index ?? memory.base]);
    const computed = (base ?? 0n) + BigInt(memory.offset) + (memory.index ? (index ?? 0n) * BigInt(memory.scale) : 0n);
    // An instruction that also moves its base register leaves the address unknown.
    if (overlaps({ address: computed, size: width }, range) || contains(range, computed)) address = computed;
  }
  const rows = own && own === top ? await analyser.settle(snapshot, ({ reader }) => reader.code(own)?.rows) : undefined;
  const line = rows?.findLast((row) => row.address <= at)?.line ?? own?.line;
  const place = own?.file && line ? { file: analyser.sources.localPath(own.file), line } : undefined;
  const store = { instruction: text, at, function: top?.function ?? '??', address, width };
  const stored = `${width === undefined ? '' : ` ${countBytes(width)}`}${address === undefined ? '' : ` at ${hexAddress(address)}`}`;
  const where = place ? `, ${own === top ? 'at' : 'called from'} ${basename(place.file)}:${place.line}` : '';
  return {
    outcome: 'instruction',
    place,
    store,
    message: `${name} was written (${change}) by ${store.function}${where}. "${text}" at ${hexAddress(at)} stored${stored || ' it'}.`,
  };
}
