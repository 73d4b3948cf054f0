// An optimiser merges the stores of several statements into one instruction, which the line table attributes to just
// one of them.
import { Reader } from '../../snapshot/reader';
import type { Frame } from '../../snapshot/snapshot';
import { AnalysisContext } from '../../writes/analysis-context';
import { judgeHit, type Judgement } from './judge-hit';
import { nearbyStatements, type NearbyStatement } from './nearby-statements';
import type { Hit } from './strays';

export interface LocatedJudgement extends Judgement {
  /** The line that wrote, when the instruction serves several statements. */
  line?: number;
  /** The write may belong to another line nearby. */
  approximate?: boolean;
}

function atLine({ reader: { snapshot, needs }, sources, contracts }: AnalysisContext, line: number): AnalysisContext {
  const frames = snapshot.frames.map((frame, index) => (index === 0 ? { ...frame, line } : frame));
  return new AnalysisContext(new Reader({ ...snapshot, frames }, needs), sources, contracts);
}

/**
 * clang gives line 0 to a store that it merged from several branches. The previous row of the line table is tried
 * instead.
 */
function judgeWithoutLine(context: AnalysisContext, own: Frame, hit: Hit): LocatedJudgement {
  const realFrame = context.reader.snapshot.frames.findLast(({ cfa }) => cfa === own.cfa);
  const rows = own.level === 0 && realFrame?.file === own.file ? context.reader.code(own)?.rows : undefined;
  const { line } = rows?.findLast(({ address }) => address <= own.pc) ?? rows?.[0] ?? {};
  const judged = line ? judgeAndLocate(atLine(context, line), hit, false) : undefined;
  return judged?.verdict === 'assignment' && !judged.finding
    ? { ...judged, line: judged.line ?? line }
    : { verdict: 'unknown', line, approximate: true };
}

/** Judges a write, and in optimised code finds the statement that made it, or marks its line as approximate. */
export function judgeAndLocate(context: AnalysisContext, hit: Hit, byKernel: boolean): LocatedJudgement {
  const judged = judgeHit(context, hit, byKernel);
  const own = context.frames.find((frame) => context.position(frame).file);
  const isInPlace = own?.cfa === context.reader.snapshot.frames[0]?.cfa && !byKernel;
  if (!own || !isInPlace || !context.position(own).optimised || own.builtWithOg) return judged;
  if (judged.verdict === 'stray' || judged.finding) return judged;
  if (own.line === 0) return judgeWithoutLine(context, own, hit);

  const nearby = nearbyStatements(context, own, hit);
  const attributed = nearby.find(({ isAttributed }) => isAttributed);
  const others = nearby.filter((it) => it !== attributed);
  const possible = others.filter((it) => it.fit === 'may' && it.isAdjacent && !it.hasOwnStore);
  const isWider = ({ width = 0 }: NearbyStatement): boolean => (hit.store?.size ?? Infinity) > width;
  /**
   * Sets the line. Clears `direct` when another hit of this instruction may belong to another statement, by its value
   * or member.
   */
  const located = (judgement: Judgement, { line, ...writer }: NearbyStatement): LocatedJudgement => {
    const varies =
      nearby.some((it) => it.hasOtherValue && !it.hasOwnStore) ||
      (hit.store !== undefined &&
        writer.width !== undefined &&
        Math.min(hit.store.size, hit.subject.size) > writer.width);
    return varies ? { ...judgement, line, direct: false } : writer.isAttributed ? judgement : { ...judgement, line };
  };

  // A parameter's first value and a returned struct are written by no store of the source.
  const isImplicit = judged.verdict === 'assignment' && (judged.declares !== undefined || !attributed?.hasStores);
  if (isImplicit || (attributed && attributed.fit !== 'no')) {
    const isAmbiguous =
      !isImplicit && attributed !== undefined && isWider(attributed) && (attributed.fit === 'may' || attributed.moves);
    const named = others.filter((it) => it.fit === 'names' && !it.hasOwnStore);
    if (isAmbiguous && named.length + possible.length > 0) return { verdict: 'unknown', approximate: true };
    if (named.length > 0) return { ...judged, approximate: true };
    return attributed ? located(judged, { ...attributed, line: own.line ?? 0 }) : judged;
  }
  const [writer, second] = others.filter((it) => it.fit === 'names' && (it.isAdjacent || !it.hasOwnStore));
  if (writer?.frame.level === 0 && !second && possible.length === 0)
    return located(judgeHit(atLine(context, writer.line), hit, false), writer);
  // The line table's statement cannot have made this write. Only a verdict on a whole call, such as a constructor's,
  // still holds.
  return { ...(judged.through?.endsWith('()') ? judged : { verdict: 'unknown' }), approximate: true };
}
