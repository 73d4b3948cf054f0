import type { Frame, FunctionCode, Range } from '../../snapshot/snapshot';
import type { FrameRef } from '../capture/backend';

export interface Described {
  value: string;
  type: string;
  /** The names of its members or elements. */
  members(): Promise<string[]>;
}

/** The few questions that any debugger can answer without Python. A refusal is `undefined`. */
export interface Primitives {
  /** How many frames' variables may be listed without changing what the user has selected. */
  readonly maxFrames: number;
  threadCount(): Promise<number>;
  frames(from: FrameRef, count: number): Promise<Frame[]>;
  variables(at: FrameRef): Promise<{ name: string; argument: boolean }[]>;
  value(at: FrameRef, expression: string): Promise<string | undefined>;
  describe(at: FrameRef, expression: string): Promise<Described | undefined>;
  read(range: Range, at: FrameRef): Promise<Uint8Array | undefined>;
  registerNames(at: FrameRef): Promise<string[]>;
  /** The function around a frame's pc. */
  code?(frame: Frame): Promise<FunctionCode | undefined>;
  /**
   * Looks a name up with no risk of an error, which some adapters would show as a pop-up. Undefined if there is no such
   * symbol.
   */
  findSymbol?(
    kind: 'variable' | 'function' | 'type',
    name: string,
  ): Promise<{ file?: string; line?: number } | undefined>;
}

export async function integerOf(primitives: Primitives, at: FrameRef, expression: string): Promise<bigint | undefined> {
  const text = await primitives.value(at, expression);
  if (text === 'true' || text === 'false') return BigInt(text === 'true');
  const number = /^(?:\(.*\) )?(-?)(0x[0-9a-f]+|\d+)\b/i.exec(text ?? '');
  return number?.[2] === undefined ? undefined : BigInt(number[2]) * (number[1] ? -1n : 1n);
}
