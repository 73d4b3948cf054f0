import { parseInstruction, storeWidth, type MemoryOperand } from '../../snapshot/instruction';
import type { Frame } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';

/** The instruction that a frame has just stored with, when it is the innermost frame or is inlined with that. */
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
