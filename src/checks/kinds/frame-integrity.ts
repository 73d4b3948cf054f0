import { extentOfVariable, SLOT_NAMES, type Extent } from '../../evaluate/objects';
import type { FrameSlot } from '../../snapshot/frame-slots';
import type { Reader } from '../../snapshot/reader';
import { byAddress, endOf, type Frame } from '../../snapshot/snapshot';
import type { Context } from '../../writes/context';
import { writesThrough } from '../../writes/contracts';
import type { Finding } from '../finding';
import { placeOfBlame, valueOf } from '../harm/blame';
import { changedEnd, isAlive } from '../harm/damage';
import { SLOT_FINDINGS } from './overrun';

/** Whether a canary still equals the guard. Undefined when either is unknown. */
export function isCanaryIntact(reader: Reader, slot: FrameSlot): boolean | undefined {
  const value = slot.valid && !slot.mixed ? reader.unsigned(slot) : undefined;
  return value === undefined || reader.snapshot.guard === undefined ? undefined : value === reader.snapshot.guard;
}

/** The array nearest below a slot, or else the nearest variable. */
function bufferBelow(context: Context, frame: Frame, slot: FrameSlot): Extent | undefined {
  const below = (frame.variables ?? [])
    .flatMap((variable) =>
      variable.storage === 'static' ? [] : (extentOfVariable(context.reader, variable, frame) ?? []),
    )
    .filter((extent) => endOf(extent) <= slot.address)
    .sort(byAddress);
  return below.findLast(({ type }) => type?.kind === 'array' || type?.kind === 'struct') ?? below.at(-1);
}

function slotFinding(
  context: Context,
  frame: Frame,
  slot: FrameSlot,
  change: { before: string; after: string; end: bigint },
): Finding {
  const buffer = bufferBelow(context, frame, slot);
  const place = placeOfBlame(context, frame);
  const name = SLOT_NAMES[slot.kind];
  const written = Number(change.end - (buffer?.address ?? slot.address));
  return {
    kind: SLOT_FINDINGS[slot.kind] ?? 'smashed-canary',
    evidence: 'observed',
    ...place,
    title: `The ${name} of ${place.function} was overwritten${change.before === '?' ? '' : `: ${change.before} → ${change.after}`}`,
    detail: buffer
      ? `The buffer below the slot is ${buffer.name}, which holds ${buffer.size} (${buffer.type?.name}); a write of at least ${written} bytes from its start reaches the slot`
      : 'No variable in scope lies below the slot',
    fix: `check the length of each write to ${buffer?.name ?? "this frame's buffers"}, or use Trace Writer on the slot in a new run`,
    target: {
      name: buffer?.name ?? name,
      address: buffer?.address ?? slot.address,
      size: buffer?.size ?? slot.size,
      type: buffer?.type?.name,
    },
    written,
    victims: [{ name, address: slot.address, size: slot.size, before: change.before, after: change.after }],
  };
}

/** The last line so far that could have written the buffer. */
function lastWriteTo(context: Context, frame: Frame, name: string): number | undefined {
  const uses = context.position(frame).variants[0]?.fn.uses ?? [];
  return uses.findLast(({ root, line, sink, steps, call }) => {
    const contract = call && context.contracts.find(call.callee);
    const handsOver =
      call !== undefined && !/\[\]$|\*$/.test(steps.join('')) && (!contract || writesThrough(contract, call.index));
    return root === name && line <= (frame.line ?? 0) && (handsOver || (sink === 'write' && steps.length > 0));
  })?.line;
}

/** Canaries that differ from the guard, with nothing known about when that happened. */
export function smashedCanaries(context: Context): Finding[] {
  const { reader } = context;
  return context.frames.flatMap((frame, index) => {
    const slot = context.position(frame).slots.find(({ kind }) => kind === 'canary');
    const aborting = reader.snapshot.frames.some(
      (it) => it.level === frame.level - 1 && it.function.includes('stack_chk_fail'),
    );
    // Beyond a smashed frame, the debugger's idea of the stack is not to be trusted.
    const inner = context.frames.slice(0, index).flatMap((it) => context.position(it).slots);
    if (!slot || inner.some((it) => it.kind === 'canary' && isCanaryIntact(reader, it) === false)) return [];
    if (isCanaryIntact(reader, slot) ?? !aborting) return [];
    const { guard, target } = reader.snapshot;
    const difference = guard === undefined ? 1n : (reader.unsigned(slot) ?? 0n) ^ guard;
    const reach = target.byteOrder === 'little' ? Math.ceil(difference.toString(16).length / 2) : 1;
    const finding = slotFinding(context, frame, slot, {
      before: '?',
      after: valueOf(reader, slot),
      end: slot.address + BigInt(reach),
    });
    const line = lastWriteTo(context, frame, finding.target.name);
    const note = `. The write itself was not seen${line === undefined ? '' : `; this is the last line that writes to ${finding.target.name}`}`;
    return [{ ...finding, line: line ?? finding.line, detail: finding.detail + note }];
  });
}

/** Slots that changed while one statement ran. `explained` lists the addresses that have a better finding. */
export function changedSlots(context: Context, after: Reader, explained: readonly bigint[]): Finding[] {
  for (const frame of context.frames) {
    const slots = context.position(frame).slots.filter(({ valid }) => valid);
    const mayBeReused = context.position(frame).optimised && !frame.orderly;
    if (mayBeReused || !isAlive(after, { name: '', address: 0n, size: 0, frame })) continue;
    if (slots.some(({ address }) => explained.includes(address))) return [];
    for (const kind of Object.keys(SLOT_FINDINGS)) {
      const slot = slots.find((it) => it.kind === kind);
      const end = slot && changedEnd(context.reader, after, slot);
      if (slot && end !== undefined) {
        return [
          slotFinding(context, frame, slot, {
            before: valueOf(context.reader, slot),
            after: valueOf(after, slot),
            end,
          }),
        ];
      }
    }
  }
  return [];
}
