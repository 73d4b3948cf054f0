import type { Frame, FunctionCode, Range, Target } from './snapshot';
import { parseInstruction, type MachineInstruction } from './instruction';

export interface FrameSlot extends Range {
  kind: 'canary' | 'saved-frame-pointer' | 'return-address';
  /** False until the prologue has stored it. */
  valid: boolean;
  /** The canary is XORed with a stack address, as on Windows, so it never equals the reference value. */
  xored?: boolean;
}

/** A place in the frame, as the prologue addresses it. */
export interface FramePlace {
  base: 'fp' | 'sp' | 'cfa';
  offset: number;
  /** The address of the instruction that stores it. */
  storedAt: bigint;
  xored?: boolean;
}

const PROLOGUE_INSTRUCTIONS = 80;
const STACK_POINTER = /^(rsp|esp|sp|r1)$/;
const FRAME_POINTER = /^(rbp|ebp|x29|fp|r31|r11|r7)$/;
const THREAD_GUARD = /\bfs:\[?(0x28|40)\b|\bgs:\[?(0x14|20)\b/;
const placesByCode = new WeakMap<FunctionCode, Partial<Record<FrameSlot['kind'], FramePlace>>>();

/**
 * Finds the canary from the code alone, so that a smashed one is found too. It is the first thing that a protected
 * function copies into its frame from outside the stack.
 */
export function findCanary(
  instructions: FunctionCode['instructions'],
  target: Pick<Target, 'arch' | 'pointerSize'>,
): FramePlace | undefined {
  const threadLocal = instructions.slice(0, PROLOGUE_INSTRUCTIONS).some(({ text }) => THREAD_GUARD.test(text));
  if (!threadLocal && !instructions.some(({ text }) => text.includes('stack_chk_'))) return undefined;
  const x86 = target.arch === 'x86_64' || target.arch === 'i386';
  const guards = new Set<string>();
  const derived = new Map<string, Omit<FramePlace, 'storedAt'>>();
  let depth = target.pointerSize;
  let xored = false;
  const placeOf = (register: string): Omit<FramePlace, 'storedAt'> | undefined => {
    // Pushes move an x86 stack pointer, so there the place is kept relative to the frame's top.
    if (STACK_POINTER.test(register) && (register !== 'r1' || target.arch === 'powerpc')) {
      return x86 ? { base: 'cfa', offset: -depth } : { base: 'sp', offset: 0 };
    }
    const framed =
      FRAME_POINTER.test(register) &&
      x86 === register.endsWith('bp') &&
      (target.arch !== 'powerpc' || register === 'r31');
    return framed ? { base: 'fp', offset: 0 } : derived.get(register);
  };
  const prologue = instructions
    .slice(0, PROLOGUE_INSTRUCTIONS)
    .map((it) => ({ ...it, ...parseInstruction(it.text, target.arch) }));
  // The reference value's address may be spilled to the frame too. A register that is dereferenced later holds that,
  // not the canary.
  const isFollowed = (register: string, after: number): boolean =>
    prologue.slice(after + 1).find((it) => it.memory?.base === register || (it.register === register && !it.stores))
      ?.memory?.base === register;
  for (const [
    index,
    { address, text, operation, register = '', source, memory, stores, immediate },
  ] of prologue.entries()) {
    const inFrame = memory && placeOf(memory.base);
    if (stores) {
      if (inFrame && !memory.index && guards.has(register) && !isFollowed(register, index)) {
        const offset = inFrame.offset + memory.offset;
        return Number.isNaN(offset) ? undefined : { base: inFrame.base, offset, storedAt: address, xored };
      }
    } else if (operation.startsWith('xor') && guards.has(register) && placeOf(source ?? '')) {
      xored = true;
    } else if (x86 && operation.startsWith('push')) {
      depth += target.pointerSize;
    } else if (x86 && STACK_POINTER.test(register)) {
      depth = operation.startsWith('sub')
        ? depth + (immediate ?? NaN)
        : operation.startsWith('add')
          ? depth - (immediate ?? NaN)
          : NaN;
    } else {
      const from = /^(add|sub)/.test(operation) && source !== undefined ? placeOf(source) : undefined;
      const loadsGuard = threadLocal ? THREAD_GUARD.test(text) : memory && !inFrame && /^(mov|ld|lw)/.test(operation);
      derived.delete(register);
      if (from)
        derived.set(register, {
          ...from,
          offset: from.offset + (immediate ?? NaN) * (operation.startsWith('sub') ? -1 : 1),
        });
      if (loadsGuard) guards.add(register);
      else guards.delete(register);
    }
  }
  return undefined;
}

const ARM_REGISTERS: Partial<Record<string, number>> = { sb: 9, sl: 10, fp: 11, ip: 12, lr: 14 };

/**
 * Where a 32-bit Arm prologue saves `lr` and the frame pointer. A push puts the lowest register at the lowest address,
 * and a variadic function first pushes its arguments.
 */
function pushedOnArm({ instructions }: FunctionCode): Partial<Record<FrameSlot['kind'], FramePlace>> {
  const prologue = instructions.slice(0, 6);
  const framed = prologue.map(({ text }) => /^(?:add|mov)\S*\s+(r7|r11|fp), sp/.exec(text)?.[1]).find(Boolean);
  const numberOf = (name: string): number => ARM_REGISTERS[name] ?? Number(name.slice(1));
  const places: Partial<Record<FrameSlot['kind'], FramePlace>> = {};
  let depth = 0;
  for (const { text, address: storedAt } of prologue) {
    const list = /^(?:push|stmdb|stmfd)(?:\.w)?\s+(?:sp!, )?\{([^}]*)\}/.exec(text)?.[1];
    if (list === undefined && /^\S+\s+sp,|\[sp.*!/.test(text)) break;
    for (const number of list?.split(', ').map(numberOf).reverse() ?? []) {
      const place: FramePlace = { base: 'cfa', offset: (depth -= 4), storedAt };
      if (number === ARM_REGISTERS.lr) places['return-address'] ??= place;
      if (framed !== undefined && number === numberOf(framed)) places['saved-frame-pointer'] ??= place;
    }
  }
  return places;
}

function savedRegisters(code: FunctionCode, target: Target): Partial<Record<FrameSlot['kind'], FramePlace>> {
  const prologue = code.instructions
    .slice(0, 12)
    .map((it) => ({ ...parseInstruction(it.text, target.arch), at: it.address }));
  const find = (test: (instruction: MachineInstruction) => boolean): bigint | undefined => prologue.find(test)?.at;
  const size = target.pointerSize;
  if (target.arch === 'x86_64' || target.arch === 'i386') {
    const [first] = prologue.filter(({ operation }) => !/^(endbr|nop)/.test(operation));
    const pushed = first?.operation.startsWith('push') && FRAME_POINTER.test(first.register ?? '');
    return {
      'saved-frame-pointer': first && pushed ? { base: 'cfa', offset: -2 * size, storedAt: first.at } : undefined,
      'return-address': { base: 'cfa', offset: -size, storedAt: -1n },
    };
  }
  if (target.arch === 'arm') return pushedOnArm(code);
  const linked = find(({ operation, register }) => /^(mov|add)$/.test(operation) && register === 'x29');
  if (target.arch === 'aarch64' && linked !== undefined) {
    return {
      'saved-frame-pointer': { base: 'fp', offset: 0, storedAt: linked },
      'return-address': { base: 'fp', offset: size, storedAt: linked },
    };
  }
  const savesLink =
    target.arch === 'powerpc' && size === 4 && find(({ operation }) => operation === 'mflr') !== undefined;
  return savesLink ? { 'return-address': { base: 'cfa', offset: size, storedAt: code.bodyStart - 1n } } : {};
}

/** The canary, saved frame pointer and return address of a frame. None while the epilogue is running. */
export function frameSlots(frame: Frame, code: FunctionCode | undefined, target: Target): FrameSlot[] {
  if (!code || frame.start === undefined || frame.pc < frame.start || frame.pc > code.end) return [];
  if (frame.level === 0 && isInEpilogue(frame, code)) return [];
  const places = placesByCode.get(code) ?? {
    canary: canFindCanary(frame, code) ? findCanary(code.instructions, target) : undefined,
    ...savedRegisters(code, target),
  };
  placesByCode.set(code, places);
  return Object.entries(places).flatMap(([kind, place]) => {
    const base = place ? frame[place.base] : undefined;
    if (!place || base === undefined) return [];
    const valid = frame.pc > place.storedAt;
    // A frame pointer that is not yet set up, or was restored from a smashed slot, says nothing about this frame.
    const outsideFrame = base < (frame.sp ?? base) || base > (frame.cfa ?? base);
    if (outsideFrame || (place.base !== 'cfa' && frame.pc < code.bodyStart && !valid)) return [];
    const address = base + BigInt(place.offset);
    return [{ kind: kind as FrameSlot['kind'], address, size: target.pointerSize, valid, xored: place.xored }];
  });
}

/**
 * Whether `findCanary` can be trusted. Optimised code may copy another global into its frame first, unless a segment
 * register identifies the reference value.
 */
function canFindCanary({ optimised, variables = [] }: Frame, { instructions }: FunctionCode): boolean {
  return (
    !(optimised || variables.some(({ absence }) => absence)) || instructions.some(({ text }) => THREAD_GUARD.test(text))
  );
}

function isInEpilogue(frame: Frame, code: FunctionCode): boolean {
  const index = code.instructions.findIndex(({ address }) => address === frame.pc);
  const rest = code.instructions.slice(Math.max(0, index), index + 12).map(({ text }) => text);
  const exit = rest.findIndex((text) => /^(ret|blr\s*$|bx\s+lr|(pop|ldm).*\bpc\})/.test(text));
  const unwinds = (text = ''): boolean =>
    /^(leave|pop|ldp|mtlr|mr\s+r1,|lwz\s+r31|ldr\S*\s+(r7|lr), \[sp\], |auti[ab]sp)|^(add|lea|mov)\w*\s.*\b[re]?sp\b/.test(
      text,
    );
  return exit >= 0 && rest.slice(0, exit).every(unwinds) && unwinds(code.instructions[index - 1]?.text);
}
