import { Evaluator } from '../../evaluate/evaluator';
import { extentOfVariable, SLOT_NAMES, type Extent } from '../../evaluate/objects';
import { isScalar } from '../../layout/types';
import type { FrameSlot } from '../../snapshot/frame-slots';
import type { Reader } from '../../snapshot/reader';
import { byAddress, endOf, type Frame } from '../../snapshot/snapshot';
import type { Use } from '../../source/uses';
import { accessOf, isOnlyRead } from '../../writes/access';
import { resolveCallee } from '../../writes/callees';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Finding } from '../finding';
import { findingLocation, valueOf } from '../harm/blame';
import { changedEnd, isAlive } from '../harm/damage';
import { SLOT_FINDINGS } from './overrun';

const MAX_LISTED = 4;

/** Whether a canary still equals the stack protector's reference value. Undefined when either is unknown. */
export function isCanaryIntact(reader: Reader, slot: FrameSlot): boolean | undefined {
  const value = slot.valid && !slot.xored ? reader.unsigned(slot) : undefined;
  return value === undefined || reader.snapshot.guard === undefined ? undefined : value === reader.snapshot.guard;
}

/**
 * The uses of a variable that may have run and can overflow it: stores by index or pointer, and uses that expose its
 * address.
 */
function overrunningUses(context: AnalysisContext, frame: Frame, { name, type }: Extent): Use[] {
  const { fn, statement } = context.position(frame).variants[0] ?? {};
  if (!fn) return [];
  const evaluator = new Evaluator(context, frame, fn);
  return fn.uses.filter((use) => {
    if (use.root !== name || (statement && !fn.mayPrecede(use.line, statement))) return false;
    const action = accessOf(evaluator, use, type, false, fn.file.cplusplus)?.action;
    return action === 'write'
      ? use.steps.some((step) => !step.startsWith('.'))
      : action && !isOnlyRead(evaluator, fn, use);
  });
}

/** The variables below a frame slot whose overflow may have reached it, nearest first. */
function buffersBelow(context: AnalysisContext, frame: Frame, slot: FrameSlot): Extent[] {
  const { variants } = context.position(frame);
  const isKnown = variants.length > 0 && variants.every(({ fn }) => !fn.incomplete);
  return (frame.variables ?? [])
    .flatMap((it) => (it.storage === 'static' ? [] : (extentOfVariable(context.reader, it, frame) ?? [])))
    .filter((it) => endOf(it) <= slot.address)
    .filter((it) => (isKnown ? overrunningUses(context, frame, it).length > 0 : !isScalar(it.type)))
    .sort(byAddress)
    .reverse();
}

/** The buffer that overflowed into a frame slot, when no other in the frame can have. */
function soleBuffer(context: AnalysisContext, frame: Frame, slot: FrameSlot): Extent | undefined {
  const [buffer, other] = buffersBelow(context, frame, slot);
  // The frame may have buffers that the debugger does not list: those of a finished block, or without an address.
  const isOutOfView = (name: string): boolean =>
    !frame.variables?.some(
      (it) => it.name === name && (it.address !== undefined || isScalar(context.reader.type(it.type))),
    );
  const hasOthers = context
    .position(frame)
    .variants.some(({ fn }) => fn.callsAlloca || fn.bufferNames.some(isOutOfView));
  return other || hasOthers ? undefined : buffer;
}

function slotFinding(
  context: AnalysisContext,
  frame: Frame,
  slot: FrameSlot,
  change: { before: string; after: string; end: bigint },
): Finding {
  const buffer = soleBuffer(context, frame, slot);
  const location = findingLocation(context, frame);
  const name = SLOT_NAMES[slot.kind];
  const { address, size } = buffer ?? slot;
  const written = Number(change.end - address);
  const sized = (it: Extent): string => `${it.name} (${it.type?.name})`;
  const listed = buffersBelow(context, frame, slot).slice(0, MAX_LISTED).map(sized).join(', ');
  return {
    kind: SLOT_FINDINGS[slot.kind] ?? 'smashed-canary',
    evidence: 'observed',
    ...location,
    title: `The ${name} of ${location.function} was overwritten${change.before === '?' ? '' : `: ${change.before} → ${change.after}`}`,
    detail: buffer
      ? `The frame's only buffer below the slot is ${buffer.name}, which holds ${size} (${buffer.type?.name}); a write of at least ${written} bytes from its start reaches the slot`
      : `It is not known what the write was meant for${listed && `. Below the slot, nearest first: ${listed}`}`,
    fix: '',
    target: { name: buffer?.name ?? name, address, size, type: buffer?.type?.name },
    written,
    victims: [{ name, address: slot.address, size: slot.size, before: change.before, after: change.after }],
  };
}

/** The line that wrote to a buffer, when it is the only one that can have. */
function soleWriteTo(context: AnalysisContext, frame: Frame, buffer: Extent): number | undefined {
  const { fn } = context.position(frame).variants[0] ?? {};
  const uses = overrunningUses(context, frame, buffer);
  const writes = ({ call, sink }: Use): boolean => {
    const contract = fn && call && resolveCallee(new Evaluator(context, frame, fn), fn.file, call).contract;
    return call ? Boolean(contract && !contract.keeps) : sink === 'write' || sink === 'advance';
  };
  const [line, other] = new Set(uses.map((use) => fn?.statementAt(use.line)?.firstLine));
  return other === undefined && uses.every(writes) ? line : undefined;
}

/** Findings for canaries that are already overwritten at this stop, by a write that was not seen. */
export function smashedCanaries(context: AnalysisContext): Finding[] {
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
    const buffer = soleBuffer(context, frame, slot);
    const line = buffer && soleWriteTo(context, frame, buffer);
    const role = line === undefined ? 'where the damage was noticed' : `the only one that writes to ${buffer?.name}`;
    const detail = `${finding.detail}. The write itself was not seen; this line is ${role}`;
    return [{ ...finding, line: line ?? finding.line, detail }];
  });
}

/**
 * A finding for the first frame slot that changed while one statement ran. `explained` lists the addresses that have a
 * better finding.
 */
export function changedSlots(context: AnalysisContext, after: Reader, explained: readonly bigint[]): Finding[] {
  for (const frame of context.frames) {
    const slots = context.position(frame).slots.filter(({ valid }) => valid);
    const mayBeReused = context.position(frame).optimised && !frame.builtWithOg;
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
