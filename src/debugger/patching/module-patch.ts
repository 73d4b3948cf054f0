import type { ModuleCode } from './elf-code';
import { JUMP_BYTES, planMoves, basicBlocksOf, type Move } from './basic-blocks';
import { Trampolines } from './trampolines';

export interface PatchOptions {
  /** Positions that must start a basic block, such as those of breakpoints. */
  entries: number[];
  /** The functions whose stores to their own frames are tested too. */
  watchedFrames: number[];
  /** The address of the table of watched ranges. */
  table: bigint;
  trampolinesAt: number;
  /** There is room for the mirror (see `ModulePatch`). A program at a fixed low address has none. */
  mirrored: boolean;
}

const TRAP = 0xcc;
/** The distance of a jump whose four displacement bytes are all `int3` (0xcc). */
export const MIRROR = (0xcccccccc | 0) + JUMP_BYTES;

export function nearJump(from: number, to: number): Buffer {
  const bytes = Buffer.from([0xe9, 0, 0, 0, 0]);
  bytes.writeInt32LE(to - from - JUMP_BYTES, 1);
  return bytes;
}

/**
 * The bytes that patch one module; positions count from its first byte. Each moved block is replaced by a jump and
 * `int3` filler. The jump's displacement is `int3` bytes too, so it lands in the mirror: a region at the fixed distance
 * MIRROR, which holds jumps to the trampolines. An unforeseen jump into the middle of a moved block thus traps, and
 * never runs wrong code.
 */
export class ModulePatch {
  /** The position of `patched`. `mirror` goes at this plus MIRROR. */
  readonly start: number;
  readonly patched: Buffer;
  readonly mirror: Buffer | undefined;
  readonly trampolines: Trampolines;
  private readonly moves: Move[];

  constructor(code: ModuleCode, { entries, watchedFrames, table, trampolinesAt, mirrored }: PatchOptions) {
    this.moves = planMoves(basicBlocksOf(code, entries), watchedFrames);
    const start = (this.start = code.functions[0]?.[0] ?? 0);
    this.patched = Buffer.from(code.image.subarray(start, code.functions.at(-1)?.[1] ?? 0));
    this.mirror = mirrored ? Buffer.alloc(this.patched.length, TRAP) : undefined;
    this.trampolines = new Trampolines(code.image, trampolinesAt, table);
    for (const { block } of this.moves) this.patched.fill(TRAP, block.start - start, block.end - start);
    for (const move of this.moves) {
      const { via, block } = move;
      const [from, entry] = [via ?? block.start, this.trampolines.add(move)];
      if (via !== undefined) this.patched.set([0xeb, (via - block.start - 2) & 0xff], block.start - start);
      this.patched.set(nearJump(from, mirrored ? from + MIRROR : entry), from - start);
      this.mirror?.set(nearJump(from + MIRROR, entry), from - start);
    }
  }

  /**
   * For a position inside a moved block: its instruction's copy in the trampoline, and whether a jump to that copy fits
   * at the position.
   */
  copyOf(position: number): { copy: number; hasRoom: boolean } | undefined {
    const block = this.moves.find((it) => it.block.start < position && position < it.block.end)?.block;
    const copy = block && this.trampolines.copyOf(position);
    if (!block || copy === undefined) return undefined;
    const isClear = (jump: number | undefined): boolean =>
      jump === undefined || Math.abs(jump - position) >= JUMP_BYTES;
    const hasRoom =
      position + JUMP_BYTES <= block.end && isClear(block.start) && this.moves.every(({ via }) => isClear(via));
    return { copy, hasRoom };
  }
}
