import type { Control, ThreadStop } from '../../debugger/capture/backend';
import { parseInstruction, storeWidth } from '../../snapshot/instruction';
import { overlaps, type Range, type Snapshot } from '../../snapshot/snapshot';

/** The instruction that triggered a watchpoint. */
export interface Store {
  instruction: string;
  at: bigint;
  function: string;
  address?: bigint;
  width?: number;
}

/**
 * Finds the store that triggered a watchpoint. It lies just before the pc, except that a `rep` instruction stops at
 * itself.
 */
export async function storeBefore(
  control: Control,
  { pc, thread }: ThreadStop,
  snapshot: Snapshot,
  watched: Range,
): Promise<Store> {
  const { arch } = snapshot.target;
  const preceding = await control.precedingInstruction(pc);
  const repeating = preceding !== null && /^rep/.test(preceding.following);
  const instruction = (
    (repeating ? preceding.following : preceding?.text) ?? 'an instruction that could not be decoded'
  )
    .replace(/\s+/g, ' ')
    .trim();
  const { memory } = parseInstruction(instruction, arch);
  const width = /^rep/.test(instruction) || !preceding ? undefined : storeWidth(instruction, arch);
  let address: bigint | undefined;
  if (memory && width !== undefined && !Number.isNaN(memory.offset)) {
    const [base, index] = await control.registers(thread, [memory.base, memory.index ?? memory.base]);
    const origin = memory.base === 'rip' ? pc : (base ?? 0n);
    const computed = origin + BigInt(memory.offset) + (memory.index ? (index ?? 0n) * BigInt(memory.scale) : 0n);
    // An instruction that also moves its base register leaves the address unknown.
    if (overlaps({ address: computed, size: width }, watched)) address = computed;
  }
  const at = repeating ? pc : (preceding?.address ?? pc);
  return { instruction, at, function: snapshot.frames[0]?.function ?? '??', address, width };
}
