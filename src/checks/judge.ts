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

export interface StopAnalysis {
  findings: Finding[];
  /** What the statement at the pc may write. */
  writes: Write[];
}

function isWrong(write: Write): boolean {
  return write.predictable && (overruns(write) || isTooNarrow(write) || write.calleeLayout !== undefined);
}

/** Whether a second stop, after the statement, could add anything. */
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

/** Judges one stop by itself, and reads what `judgeOutcome` will need of it. */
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
 * Judges what the statement at an earlier stop did. `alone` says that nothing else of its function has run since;
 * without that, only what was predicted can be confirmed.
 */
export function judgeOutcome(before: AnalysisContext, after: Reader, alone: boolean): Finding[] {
  const writes = writesAt(before);
  const findings = writes.flatMap((write) => {
    if (!alone && !isWrong(write)) return [];
    if (alone && isStrayPointerStore(before, write)) return strayPointerFinding(before, after, write) ?? [];
    if (mayBeUnwritten(before.reader, after, write, writes)) return [];
    const { target, width = 0 } = write;
    if (isWrong(write) && !overruns(write)) {
      const stored = isAlive(after, wholeOf(target)) && changedEnd(before.reader, after, target) !== undefined;
      return stored
        ? [overrunFinding(before, write, { after, damage: { victims: [], end: target.address + BigInt(width) } })]
        : [];
    }
    const landing = unknownIndexDamageOf(before, after, write, writes);
    if (landing) return [overrunFinding(before, landing.write, { after, damage: landing.damage })];
    const damage = damageOf(before, after, write, writes);
    // A callee may return without writing.
    const idle =
      write.writer !== undefined &&
      write.type !== undefined &&
      damage?.victims.length === 0 &&
      changedEnd(before.reader, after, target) === undefined;
    return damage && !idle && (alone || damage.victims.length > 0)
      ? [overrunFinding(before, write, { after, damage })]
      : [];
  });
  const explained = findings.flatMap(({ victims }) => victims.map(({ address }) => address));
  return alone ? [...findings, ...changedSlots(before, after, explained)] : findings;
}
