// Which statements of an optimised function can have made a write, going by their targets and constants.
import { callSiteOf } from '../../evaluate/definitions';
import { extentOfVariable } from '../../evaluate/objects';
import type { Lvalue } from '../../evaluate/lvalues';
import { parseInstruction } from '../../snapshot/instruction';
import { overlaps, type Frame } from '../../snapshot/snapshot';
import { partsOf, type CallExpr, type Expr } from '../../source/expressions';
import type { SourceFunction } from '../../source/source-file';
import type { Effect, Statement } from '../../source/statements';
import { resolveCallee } from '../../writes/callees';
import type { CallEvaluator, AnalysisContext } from '../../writes/analysis-context';
import { contractWrites } from '../../writes/contract-writes';
import { covers, midStatementEvaluator, isDirectTarget } from '../../writes/running-writes';
import type { Hit } from './strays';

interface Match {
  /** `names`: its target is the changed bytes. `may`: its target is unknown. `no`: it cannot have changed them. */
  fit: 'names' | 'may' | 'no';
  /** How many bytes it stores. */
  width?: number;
  /** Its pointer or index changes nearby, so it may have led elsewhere when the statement ran. */
  moves?: boolean;
  /** It names the bytes, but assigns a constant that they do not hold. */
  hasOtherValue?: boolean;
}

export interface NearbyStatement extends Match {
  frame: Frame;
  line: number;
  /** The debug info gives the instruction this statement's line. */
  isAttributed: boolean;
  /** No call lies between it and the instruction. Stores are not merged across one. */
  isAdjacent: boolean;
  hasStores: boolean;
  /** The line table gives its line to another storing instruction, so its store was not merged into this one. */
  hasOwnStore: boolean;
}

/** How many statements are looked at on each side. */
const REACH = 24;

/** The lines that have a store other than the running one, and those that call a function that was not inlined. */
function linesInCode(context: AnalysisContext, frame: Frame): Record<'storing' | 'calling', number[]> {
  const lines = { storing: [] as number[], calling: [] as number[] };
  // The line table has only the file of the real, not inlined, function.
  const realFrame = context.reader.snapshot.frames.findLast(({ cfa }) => cfa === frame.cfa);
  const { rows = [], instructions = [] } = (realFrame?.file === frame.file && context.reader.code(frame)) || {};
  const running = instructions.findLast(({ address }) => address < frame.pc);
  let row = 0;
  for (const instruction of instructions) {
    while ((rows[row + 1]?.address ?? Infinity) <= instruction.address) row++;
    const line = rows[row]?.line ?? 0;
    if (/^(call|bl[rx]?\s|jmp.*(@plt|symbol stub))/.test(instruction.text)) lines.calling.push(line);
    else if (instruction !== running && /[[(]/.test(instruction.text))
      if (parseInstruction(instruction.text, context.reader.snapshot.target.arch).stores) lines.storing.push(line);
  }
  return lines;
}

/** What an assignment of a literal leaves in memory. */
function constantBytes(
  evaluator: CallEvaluator,
  value: Expr | undefined,
  { type, field }: Lvalue,
): number[] | undefined {
  if (!value || !type || !/^(int|enum|pointer)$/.test(type.kind) || field?.bitSize !== undefined) return undefined;
  const number = partsOf(value).some(({ kind }) => kind === 'name') ? undefined : evaluator.integer(value)?.value;
  if (number === undefined) return undefined;
  const bytes = Array.from({ length: type.size }, (_, index) => Number(BigInt.asUintN(8, number >> BigInt(8 * index))));
  return evaluator.stopView.reader.snapshot.target.byteOrder === 'big' ? bytes.reverse() : bytes;
}

function matchStore(
  evaluators: [CallEvaluator, CallEvaluator],
  { target, assigned }: Extract<Effect, { kind: 'store' }>,
  changing: Set<string>,
  { changed, after }: Hit,
): Match {
  const [evaluator] = evaluators;
  const isDirect = isDirectTarget(evaluator, target);
  const parts = partsOf(target);
  const isOutOfScope = parts.some(
    (it) => it.kind === 'name' && evaluator.fn?.localNames.includes(it.name) && !evaluator.local(it.name),
  );
  const lvalues = isOutOfScope ? [] : evaluators.flatMap((it) => it.lvalue(target) ?? []);
  const covering = lvalues.find((it) => covers(it, changed));
  const lvalue = covering ?? lvalues[0];
  const width = lvalue?.type?.size;
  const moves = !isDirect && parts.slice(1).some(({ text }) => changing.has(text));
  if (!covering && (isDirect || (lvalue?.address !== undefined && !moves))) return { fit: 'no', width };
  const constant = lvalue && constantBytes(evaluator, assigned?.(), lvalue);
  const held = [...(after.bytes(changed) ?? [])];
  const offset = covering?.address !== undefined && !moves ? Number(changed.address - covering.address) : undefined;
  const agrees =
    !constant ||
    held.length === 0 ||
    (offset === undefined
      ? held.some((byte) => constant.includes(byte))
      : held.every((byte, index) => (constant[offset + index] ?? byte) === byte));
  if (!agrees) return { fit: 'no', width, hasOtherValue: covering !== undefined };
  return { fit: covering ? 'names' : 'may', width, moves };
}

function matchInlinedCall(evaluator: CallEvaluator, call: CallExpr, { changed }: Hit): Match[] {
  const { contract } = resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(call));
  const writes = contract ? contractWrites(evaluator, call, contract, false) : [];
  if (writes.length === 0) return [{ fit: 'may' }];
  return writes.map(({ address, width }) =>
    address === undefined || width === undefined
      ? { fit: 'may' }
      : { fit: overlaps({ address, size: width }, changed) ? 'names' : 'no', width },
  );
}

function initialises(
  context: AnalysisContext,
  frame: Frame,
  { firstLine, lastLine }: Statement,
  { changed }: Hit,
): boolean {
  return (frame.variables ?? []).some((variable) => {
    const { line = 0, storage } = variable;
    const isHere = storage === 'local' && line >= firstLine && line <= lastLine;
    const extent = isHere ? extentOfVariable(context.reader, variable, frame) : undefined;
    return extent && overlaps(extent, changed) && /[={(]/.test(context.position(frame).file?.lines[line - 1] ?? '');
  });
}

function statementsAround(context: AnalysisContext, frame: Frame, fn: SourceFunction, hit: Hit): NearbyStatement[] {
  const { line = 0 } = frame;
  const { storing, calling } = linesInCode(context, frame);
  const has = ({ firstLine, lastLine }: Statement, lines: number[]): boolean =>
    lines.some((it) => it >= firstLine && it <= lastLine);
  const all = [
    ...fn.statements.filter(({ lastLine }) => lastLine < line).slice(-REACH),
    ...fn.statements.filter(({ lastLine }) => lastLine >= line).slice(0, REACH),
  ];
  const calls = all.filter((it) => has(it, calling) && !has(it, [line]));
  const from = calls.findLast((it) => it.lastLine < line)?.firstLine ?? 0;
  const to = calls.find((it) => it.firstLine > line)?.firstLine ?? Infinity;
  // An earlier `return` cannot have run, or this line would not be running.
  const isExit = ({ firstLine, lastLine }: Statement): boolean =>
    lastLine < line && /^\s*return\b/.test(fn.file.lines[firstLine - 1] ?? '');
  const adjacent = all.filter((it) => it.firstLine > from && it.firstLine < to && !isExit(it));
  const targetsOf = (statements: Statement[]): Set<string> =>
    new Set(statements.flatMap(({ effects }) => effects.flatMap((it) => (it.kind === 'store' ? it.target.text : []))));
  const [changingNearby, changing] = [targetsOf(adjacent), targetsOf(all)];
  const evaluator = midStatementEvaluator(context, frame, fn, true);
  const evaluators: [CallEvaluator, CallEvaluator] = [evaluator, midStatementEvaluator(context, frame, fn)];
  return all.map((statement) => {
    const isAdjacent = adjacent.includes(statement);
    const matches = statement.effects.flatMap((effect): Match[] => {
      if (effect.kind === 'call') return isAdjacent ? matchInlinedCall(evaluator, effect.call, hit) : [];
      const match = matchStore(evaluators, effect, isAdjacent ? changingNearby : changing, hit);
      return isAdjacent || !match.moves ? [match] : [];
    });
    if (initialises(context, frame, statement, hit)) matches.push({ fit: 'names' });
    if (statement.opaque) matches.push({ fit: 'may' });
    const best =
      matches.find(({ fit }) => fit === 'names') ??
      matches.find(({ fit }) => fit === 'may') ??
      matches.find(({ hasOtherValue }) => hasOtherValue);
    return {
      ...(best ?? { fit: 'no' }),
      ...{ frame, line: statement.firstLine, isAttributed: has(statement, [line]), isAdjacent },
      hasStores: statement.effects.some(({ kind }) => kind === 'store'),
      hasOwnStore: has(statement, storing),
    };
  });
}

/** The statements around a frame's line, and around the calls that it is inlined into. */
export function nearbyStatements(context: AnalysisContext, own: Frame, hit: Hit): NearbyStatement[] {
  return context.frames
    .filter(({ cfa, level }) => cfa === own.cfa && level >= own.level)
    .flatMap((frame) => {
      const fn = context.position(frame).variants[0]?.fn;
      return fn
        ? statementsAround(context, frame, fn, hit).filter(({ isAttributed }) => frame === own || !isAttributed)
        : [];
    });
}
