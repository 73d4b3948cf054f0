import { wholeOf } from '../evaluate/objects';
import type { Reader } from '../snapshot/reader';
import type { AnalysisContext } from '../writes/analysis-context';
import { statementWrites } from '../writes/statement-writes';
import { parameterWrites } from '../writes/typed-writes';
import { isTooNarrow, needsVictim, overruns, type Write } from '../writes/write';
import type { Finding } from './finding';
import { changedEnd, damageOf, isAlive, readSurroundings } from './harm/damage';
import { mayBeUnwritten } from './harm/outputs';
import { unknownIndexDamageOf, readAroundArray } from './harm/unknown-index';
import { changedSlots, smashedCanaries } from './kinds/frame-integrity';
import { overrunFinding } from './kinds/overrun';
import { paddingLeaks } from './kinds/padding-leak';
import { isStrayPointerStore, strayPointerFinding } from './kinds/stray-pointer';

/** The result of judging a stop before its statement runs. */
export interface StopAnalysis {
  findings: Finding[];
  /** What the statement at the pc may write. */
  writes: Write[];
}

function isWrong(write: Write): boolean {
  return write.predictable && (overruns(write) || isTooNarrow(write) || write.calleeLayout !== undefined);
}

/** Whether a write can be judged fully only by stopping again after its statement. */
export function needsOutcome(context: AnalysisContext, write: Write): boolean {
  return (
    isStrayPointerStore(context, write) ||
    write.width === undefined ||
    write.address === undefined ||
    overruns(write) ||
    isWrong(write)
  );
}

function writesAt(context: AnalysisContext): Write[] {
  const [top] = context.frames;
  return top?.level === 0 ? statementWrites(context, top) : [];
}

/** Judges a stop before its statement runs, and reads the bytes that `judgeOutcome` will compare. */
export function judgeStop(context: AnalysisContext): StopAnalysis {
  const [top] = context.frames;
  const writes = writesAt(context);
  for (const write of writes) {
    readSurroundings(context, write);
    readAroundArray(context, write);
  }
  const predicted = [...writes, ...parameterWrites(context)]
    .filter((write) => isWrong(write) && !needsVictim(write))
    .map((write) => overrunFinding(context, write));
  const leaks = top?.level === 0 ? paddingLeaks(context, top) : [];
  return { writes, findings: [...predicted, ...leaks, ...smashedCanaries(context)] };
}

/**
 * Judges what the statement at an earlier stop did. Unless `onlyThisStatement` of its function has run since, only
 * predicted faults can be confirmed.
 */
export function judgeOutcome(before: AnalysisContext, after: Reader, onlyThisStatement: boolean): Finding[] {
  const writes = writesAt(before);
  const findings = writes.flatMap((write) => {
    if (!onlyThisStatement && !isWrong(write)) return [];
    if (onlyThisStatement && isStrayPointerStore(before, write)) return strayPointerFinding(before, after, write) ?? [];
    if (mayBeUnwritten(before.reader, after, write, writes)) return [];
    const { target, width = 0 } = write;
    if (isWrong(write) && !overruns(write)) {
      const stored = isAlive(after, wholeOf(target)) && changedEnd(before.reader, after, target) !== undefined;
      return stored
        ? [overrunFinding(before, write, { after, damage: { victims: [], end: target.address + BigInt(width) } })]
        : [];
    }
    const located = unknownIndexDamageOf(before, after, write, writes);
    if (located) return [overrunFinding(before, located.write, { after, damage: located.damage })];
    const damage = damageOf(before, after, write, writes);
    // A callee may return without writing.
    const wroteNothing =
      write.writer !== undefined &&
      write.type !== undefined &&
      damage?.victims.length === 0 &&
      changedEnd(before.reader, after, target) === undefined;
    return damage && !wroteNothing && (onlyThisStatement || damage.victims.length > 0)
      ? [overrunFinding(before, write, { after, damage })]
      : [];
  });
  const explained = findings.flatMap(({ victims }) => victims.map(({ address }) => address));
  return onlyThisStatement ? [...findings, ...changedSlots(before, after, explained)] : findings;
}
