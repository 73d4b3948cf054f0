import type { ModuleCode } from './elf-code';
import { decode, RBP, RSP, type DecodedInstruction, type StoreOperand } from './x86-decode';

/**
 * Consecutive instructions with no known entry but the first, so they can be moved as one. Calls are never part of a
 * block, but conditional branches may be.
 */
export interface BasicBlock {
  start: number;
  end: number;
  instructions: DecodedInstruction[];
  /** The block's function keeps its frame pointer in rbp. */
  hasFramePointer: boolean;
  functionStart: number;
}

/** A basic block that is to be moved to a trampoline. */
export interface Move {
  block: BasicBlock;
  /** The stores whose addresses the trampoline compares with the watched ranges. */
  tested: Set<DecodedInstruction>;
  /**
   * For a block too short for a 5-byte jump: where that jump goes instead, inside a nearby moved block. A 2-byte jump
   * leads there.
   */
  via?: number;
}

export const JUMP_BYTES = 5;
const SHORT_REACH = 120;
const FRAME_SET_UP = /^(f30f1efa)?554889e5/;

function decodeFunction(image: Buffer, start: number, end: number): DecodedInstruction[] {
  const instructions: DecodedInstruction[] = [];
  for (let at = start; at < end;) {
    const instruction = decode(image, at);
    at += instruction?.length ?? Infinity;
    if (!instruction || at > end) return [];
    instructions.push(instruction);
  }
  return instructions;
}

/**
 * The targets of a function's jump tables. Entries are offsets from the table, or absolute addresses in non-PIE code.
 */
function tableTargets({ image, origin }: ModuleCode, instructions: readonly DecodedInstruction[]): number[] {
  if (!instructions.some(({ flow, start }) => flow === 'end' && image[start] !== 0xc3)) return [];
  const [first, last] = [instructions[0]?.start ?? 0, instructions.at(-1)?.start ?? 0];
  const targets: number[] = [];
  const follow = (table: number, step: number, base: number): void => {
    for (let at = table; at >= 0 && at + step <= image.length; at += step) {
      const target = base + image.readInt32LE(at);
      if (target < first || target > last) return;
      targets.push(target);
    }
  };
  for (const { relativeAt, target, start, length } of instructions) {
    if (relativeAt !== undefined && target !== undefined) follow(target, 4, target);
    else if (origin > 0 && length > 4) follow(image.readInt32LE(start + length - 4) - origin, 8, -origin);
  }
  return targets;
}

/**
 * Splits a module's functions into basic blocks. `entries` are more addresses that must start a block, such as
 * breakpoints.
 */
export function basicBlocksOf(code: ModuleCode, entries: readonly number[]): BasicBlock[] {
  const { image, functions } = code;
  const decoded = functions.map(([start, end]) => decodeFunction(image, start, end));
  const entered = new Uint8Array(image.length);
  for (const entry of entries) entered[entry] = 1;
  for (const instructions of decoded)
    for (const { target } of instructions) if (target !== undefined) entered[target] = 1;
  for (const instructions of decoded) for (const target of tableTargets(code, instructions)) entered[target] = 1;
  const blocks: BasicBlock[] = [];
  for (const instructions of decoded) {
    const functionStart = instructions[0]?.start ?? 0;
    const hasFramePointer = FRAME_SET_UP.test(image.toString('hex', functionStart, functionStart + 8));
    let open: BasicBlock | undefined;
    let left = false;
    for (const instruction of instructions) {
      const { start, length, flow } = instruction;
      const fixed = flow === 'call' || flow === 'fixed';
      // Code after a jump and its padding starts a block: it may be a switch case or an exception handler, which no
      // visible jump targets.
      if (fixed || entered[start] || (left && flow !== 'padding')) open = undefined;
      left = flow === 'jump' || flow === 'end' || (left && flow === 'padding');
      if (fixed) continue;
      if (!open) blocks.push((open = { start, end: start, instructions: [], hasFramePointer, functionStart }));
      open.instructions.push(instruction);
      open.end = start + length;
    }
  }
  return blocks;
}

/** A store at a fixed offset from rsp or the frame pointer is tested only in a function whose frame is watched. */
function needsTest(
  { base, index }: StoreOperand,
  { hasFramePointer, functionStart }: BasicBlock,
  watchedFrames: readonly number[],
): boolean {
  return (
    index !== undefined || !(base === RSP || (base === RBP && hasFramePointer)) || watchedFrames.includes(functionStart)
  );
}

/** Chooses the blocks to move. A few are too short for any jump; their writes are reported with no known writer. */
export function planMoves(blocks: BasicBlock[], watchedFrames: readonly number[]): Move[] {
  const moves = new Map<BasicBlock, Move>();
  const used = new Map<BasicBlock, number>();
  const move = (block: BasicBlock): Move => {
    const tested = block.instructions.filter(({ store }) => store && needsTest(store, block, watchedFrames));
    return moves.get(block) ?? { block, tested: new Set(tested) };
  };
  blocks.forEach((block, position) => {
    if (!block.instructions.some(({ store }) => store && needsTest(store, block, watchedFrames))) return;
    if (block.end - block.start >= JUMP_BYTES) return void moves.set(block, move(block));
    const spareOf = (host: BasicBlock): number => host.start + (used.get(host) ?? JUMP_BYTES);
    const host = blocks
      .slice(Math.max(0, position - 24), position + 24)
      .find((it) => spareOf(it) + JUMP_BYTES <= it.end && Math.abs(spareOf(it) - block.start) < SHORT_REACH);
    if (!host || block.end - block.start < 2) return;
    moves.set(host, move(host)).set(block, { ...move(block), via: spareOf(host) });
    used.set(host, spareOf(host) - host.start + JUMP_BYTES);
  });
  return [...moves.values()];
}
