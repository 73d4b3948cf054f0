import { parseInstruction, storeWidth, type MemoryOperand } from '../../snapshot/instruction';
import type { Frame } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';

/**
 * Decodes the instruction before a frame's pc, when the frame is the innermost or shares its real frame by inlining.
 * `isComputed`: the address is not a fixed stack slot or global.
 */
export function storingInstruction(
  { reader }: AnalysisContext,
  frame: Frame,
): { memory?: MemoryOperand; width?: number; isComputed: boolean } {
  const { frames, target } = reader.snapshot;
  const instructions = frames[0]?.cfa === frame.cfa ? reader.code(frame)?.instructions : undefined;
  const text = instructions?.findLast(({ address }) => address < frame.pc)?.text ?? '';
  const { memory } = parseInstruction(text, target.arch);
  return {
    memory,
    width: memory && storeWidth(text, target.arch),
    isComputed: memory !== undefined && (memory.index !== undefined || !/^(rip|[re]?[sb]p|x29|)$/.test(memory.base)),
  };
}
