import { parseInstruction } from '../snapshot/instruction';
import { contains, type Frame, type FunctionCode } from '../snapshot/snapshot';
import type { StopView } from './stop-view';
import { rangesOf } from './statement-code';

// The source cannot tell the value of a system macro, or which #define the build chose. The machine code can.

const ARGUMENT_REGISTERS: Partial<Record<string, RegExp[]>> = {
  x86_64: [/^[er]di$/, /^[er]si$/, /^[er]dx$/, /^[er]cx$/, /^r8d?$/, /^r9d?$/],
  aarch64: [0, 1, 2, 3, 4, 5].map((number) => new RegExp(`^[wx]${number}$`)),
  powerpc: [3, 4, 5, 6, 7, 8].map((number) => new RegExp(`^r${number}$`)),
};

const MAX_ARGUMENT_LOADS = 4;

function instructionsOfStatement(stopView: StopView, frame: Frame): FunctionCode['instructions'] {
  const statement = stopView.position(frame).variants.find((variant) => variant.statement)?.statement;
  const code = stopView.reader.code(frame);
  const ranges = statement && code ? rangesOf(statement, code) : [];
  const all = code?.instructions ?? [];
  const own = all.filter(({ address }) => ranges.some((range) => contains(range, address)));
  const isCall = ({ text }: { text: string }): boolean => /^(call|bl\b)/.test(text);
  if (!own[0] || !isCall(own[0])) return own;
  // clang may attribute the instructions that load a call's arguments to the previous line.
  const before = all.slice(0, all.indexOf(own[0]));
  return [...before.slice(Math.max(before.findLastIndex(isCall) + 1, before.length - MAX_ARGUMENT_LOADS)), ...own];
}

/** The numbers and the string literals that the running statement's code mentions. */
export function constantsInCode(stopView: StopView, frame: Frame): Set<bigint | string> {
  const constants = new Set<bigint | string>();
  const instructions = instructionsOfStatement(stopView, frame);
  instructions.forEach(({ text }, index) => {
    for (const [, digits] of text.matchAll(/(?:\$|, *#?)(0x[0-9a-f]+|\d+)\b(?!\()/g))
      constants.add(BigInt(digits ?? 0));
    if (!text.startsWith('lea')) return;
    const { memory } = parseInstruction(text, stopView.reader.snapshot.target.arch);
    const next = instructions[index + 1]?.address;
    if (memory?.base !== 'rip' || next === undefined || Number.isNaN(memory.offset)) return;
    const bytes = stopView.reader.cString(next + BigInt(memory.offset));
    if (bytes) constants.add(Buffer.from(bytes).toString('latin1'));
  });
  return constants;
}

/** The immediate that the statement's only call of `callee` loads into the register of argument `index`. */
export function constantArgument(stopView: StopView, frame: Frame, callee: string, index: number): bigint | undefined {
  const { arch, os } = stopView.reader.snapshot.target;
  const wanted =
    os === 'windows' || (stopView.symbolic && frame.optimised) ? undefined : ARGUMENT_REGISTERS[arch]?.[index];
  const instructions = wanted && /^\w+$/.test(callee) ? instructionsOfStatement(stopView, frame) : [];
  const calls = instructions.filter(({ text }) =>
    new RegExp(String.raw`^(call|bl\b).*[<\s_]${callee}(@plt)?>?\s*$`).test(text),
  );
  if (calls.length !== 1 || !calls[0]) return undefined;
  for (const { text } of instructions.slice(0, instructions.indexOf(calls[0])).reverse()) {
    const { operation, register = '', source, immediate, memory, stores } = parseInstruction(text, arch);
    if (/^(call|j|b)/.test(operation)) return undefined;
    if (stores || !wanted?.test(register)) continue;
    const loads = /^(mov[lq]?|li)$/.test(operation) && !source && !memory;
    return loads && immediate !== undefined && Number.isSafeInteger(immediate) ? BigInt(immediate) : undefined;
  }
  return undefined;
}
