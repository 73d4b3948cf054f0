import { decode, type DecodedInstruction, type StoreOperand } from './x86-decode';

/** A store that may have set off a watchpoint. */
export interface TrappingStore extends StoreOperand {
  /** Its displacement counts from the pc of the trap. */
  relative: boolean;
  /** A `rep` instruction at the pc, with iterations left. */
  unfinished: boolean;
}

/** How many bytes before the pc decoding may start. x86 decoding resynchronises well within that distance. */
const STARTS_TRIED = 48;

/** x86 cannot be decoded backwards, so decoding starts at many earlier bytes, and the most common ending wins. */
function instructionEndingAt(code: Buffer, pc: number): DecodedInstruction | undefined {
  const votes = new Map<number, number>();
  for (let first = 0; first < Math.min(STARTS_TRIED, pc); first++) {
    let instruction = decode(code, first);
    while (instruction && instruction.start + instruction.length < pc)
      instruction = decode(code, instruction.start + instruction.length);
    if (instruction && instruction.start + instruction.length === pc)
      votes.set(instruction.start, (votes.get(instruction.start) ?? 0) + 1);
  }
  const [winner] = [...votes].sort(([, a], [, b]) => b - a);
  return winner && decode(code, winner[0]);
}

/** A watchpoint traps after its instruction, or between two passes of a repeated one. `pc` is a position in `bytes`. */
export function storesTrappingAt(bytes: Uint8Array, pc: number): TrappingStore[] {
  const code = Buffer.concat([bytes, Buffer.alloc(16)]);
  const [before, next] = [instructionEndingAt(code, pc), decode(code, pc)];
  return [before, next?.store?.repeated ? next : undefined].flatMap((it) =>
    it?.store ? [{ ...it.store, relative: it.relativeAt !== undefined, unfinished: it === next }] : [],
  );
}
