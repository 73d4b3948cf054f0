import type { History } from '../../checks/history';
import type { StackWord } from '../../debugger/protocol/run-messages';
import { extentOfVariable, type MemoryObject } from '../../evaluate/objects';
import type { StopView } from '../../evaluate/stop-view';
import type { Finding } from '../../snapshot/finding';
import { shortName, type Frame, type Snapshot } from '../../snapshot/snapshot';
import type { Analyser } from '../analyser';
import type { LocatedRow } from '../rows/locate-row';
import { SubjectValue } from './contents';
import { assertAskable, type KnownStop, type Question } from './question';
import { ownFrames, subjectAt, subjectOf } from './subject';

const MAX_WORDS = 24;

/** The integer locals and arguments in the user's frames. Their values tell one pass of a line from another. */
function wordsIn(stopView: StopView, own: readonly Frame[]): StackWord[] {
  const words = own.flatMap((frame) =>
    (frame.variables ?? []).flatMap((variable) => {
      const extent = variable.storage === 'static' ? undefined : extentOfVariable(stopView.reader, variable, frame);
      const settled = variable.storage === 'argument' || stopView.isDeclared(frame, variable, false);
      const bytes =
        extent && settled && /^(int|bool|enum)$/.test(extent.type?.kind ?? '')
          ? stopView.reader.bytes(extent)
          : undefined;
      const level = frame.level - (own[0]?.level ?? 0);
      return extent && bytes && frame.cfa !== undefined
        ? [{ level, offset: Number(extent.address - frame.cfa), bytes }]
        : [];
    }),
  );
  return words.slice(0, MAX_WORDS);
}

/** Describes where the user's session is paused, so that a second run can stop at the same place. */
export function knownStop(stopView: StopView): { moment: KnownStop; stack: string[]; firstLevel: number } {
  const own = ownFrames(stopView);
  const [top] = own;
  if (!top?.file || !top.line)
    throw new Error(
      'No frame of this thread is in a source file of yours, so there is no line for a second run to stop at.',
    );
  const offset =
    top.level === 0 && top.start !== undefined && top.pc >= top.start ? Number(top.pc - top.start) : undefined;
  const moment: KnownStop = {
    kind: 'stop',
    file: stopView.sources.localPath(top.file),
    line: top.line,
    offset,
    words: wordsIn(stopView, own),
  };
  return { moment, stack: own.map(shortName), firstLevel: top.level };
}

/** An expression or a slot of the selected frame, or else a row of Variables or Watch. */
export type Asked = Pick<Question, 'expression' | 'slot'> & { row?: LocatedRow };

/**
 * Builds the question from a paused session, and returns it with the subject as that session has it. `whole` is the
 * stack from its top; `selected` starts at the frame that the user selected.
 */
export async function questionAt(
  analyser: Analyser,
  { whole, selected }: Record<'whole' | 'selected', Snapshot>,
  { row, ...named }: Asked,
): Promise<[Question, MemoryObject]> {
  const { moment, stack, firstLevel } = await analyser.settle(whole, knownStop);
  const expr = named.expression === undefined ? undefined : await assertAskable(named.expression);
  const { subject, bytes, contents, level } = await analyser.settle(selected, (stopView) => {
    const found = row ? subjectAt(row.name, row) : subjectOf(stopView, { ...named, level: 0 }, expr);
    const [frame] = row ? selected.frames : ownFrames(stopView);
    const onHeap = typeof found === 'string' ? undefined : new SubjectValue(stopView.reader, found).contents;
    return {
      subject: found,
      bytes: typeof found === 'string' ? undefined : stopView.reader.bytes(found),
      contents: onHeap && stopView.reader.bytes(onHeap),
      level: frame?.level ?? 0,
    };
  });
  if (typeof subject === 'string') throw new Error(subject);
  const route = await row?.route();
  if (row && !route)
    throw new Error(
      `No chain of pointers was found from a variable to ${row.name}, so a second run could not find it again. Use Trace Writer on it.`,
    );
  const asked = row ? { expression: row.name, route } : named;
  const seen = { stack, bytes, contents: contents && { bytes: contents } };
  return [{ ...asked, moment, level: level - firstLevel, seen }, subject];
}

/**
 * Shifts a history's addresses from the second run's to the session's. Objects near the subject are assumed to keep
 * their distance from it.
 */
export function movedTo(history: History, address: bigint): History {
  const shift = address - (history.subject?.address ?? address);
  const move = <Placed extends { address: bigint }>(it: Placed): Placed => ({ ...it, address: it.address + shift });
  const moveFinding = (it: Finding): Finding => ({ ...it, target: move(it.target), victims: it.victims.map(move) });
  return {
    ...history,
    subject: history.subject && move(history.subject),
    findings: history.findings.map(moveFinding),
    writes: history.writes.map((write) => ({ ...write, finding: write.finding && moveFinding(write.finding) })),
  };
}
