import { formatBytes } from '../../checks/harm/blame';
import type { History, PastWrite } from '../../checks/history';
import { FindingStore } from '../../checks/finding-store';
import { plural } from '../../common/text';
import type { TypeLookup } from '../../layout/types';
import type { Finding } from '../../snapshot/finding';
import { decodingFor } from '../../snapshot/reader';
import { hasContainer } from './contents';
import { writesSinceRelocation } from './moved-storage';
import { isInUnknownFrame, pastWrites, type Evidence } from './past-writes';
import { watchesFrees, type WatchRunResult, type WatchRunOptions } from './watch-run';
import type { Runs } from './runs';
import { wordsToWatch } from './subject';

/** The writes that were recorded for one subject, with the options of the run that watched it. */
export interface WatchedSubject extends Evidence, Pick<WatchRunResult, 'unpatched' | 'initialised'> {
  options: WatchRunOptions;
  /** Bytes of a local that were never written had other values in an earlier run. */
  uninitialisedBytesDiffer?: boolean;
}

const SYSTEM_LIBRARY = /^\/(usr\/)?lib/;

const noteIf = (condition: unknown, note: string): string[] => (condition ? [note] : []);

/** Replaces a write's old value with `?`, also in its finding. */
function hideOldValue(write: PastWrite): void {
  const { finding, before } = write;
  write.before = '?';
  if (finding)
    write.finding = {
      ...finding,
      title: finding.title.replace(`: ${before} → `, ' with '),
      victims: finding.victims.map((it) => ({ ...it, before: '?' })),
    };
}

/** One note for each reason why a write to the subject may be missing from its history. */
function blindSpots(watched: WatchedSubject, isEmpty: boolean, pointerSize: number, lookup: TypeLookup): string[] {
  const { located, recording, options, unpatched, initialised } = watched;
  const { subject, contents, anchor, isStatic, blockStart } = located;
  // Copy relocation moves a library's variable into the executable, so that library's constructors may have written it.
  const isOlderThanWatch = isStatic
    ? initialised.some((path) => path === anchor.region || !SYSTEM_LIBRARY.test(path))
    : initialised.length > 0 && blockStart !== undefined && recording.initial.some(Boolean);
  return [
    ...noteIf(
      options.hardware && options.words.length < wordsToWatch(located, pointerSize).length,
      `${subject.name} is wider than the hardware can watch at once, so some writes are missing, or listed without their writer. Ask about one member or element to see all of its writes`,
    ),
    ...noteIf(
      hasContainer((contents?.subject ?? subject).type, lookup) && (contents || !located.isSelfContained),
      `${subject.name} has text or elements that lie elsewhere in memory, and those were not watched. Ask about one of them`,
    ),
    ...noteIf(
      isEmpty && isOlderThanWatch,
      "The watch began at the program's entry point, after the constructors of the libraries that it links",
    ),
    ...noteIf(
      recording.gaps.includes('system calls'),
      'The program makes so many system calls that a write by the kernel is missing if it was overwritten later',
    ),
    ...noteIf(unpatched.length, `Writes by ${unpatched.join(', ')} could not be watched, for lack of an unwind table`),
  ];
}

function findingsIn(writes: readonly PastWrite[]): Finding[] {
  const findingStore = new FindingStore();
  // Several lines that overrun one object count as one bug, which is reported at the first of them.
  const all = writes.flatMap(({ finding }) => finding ?? []).reverse();
  const firstOn = ({ target }: Finding): Finding | undefined => all.find((it) => it.target.address === target.address);
  for (const finding of all) if (firstOn(finding)?.line === finding.line) findingStore.add(finding);
  return findingStore.findings;
}

/** Turns the recorded writes into Why's answer, with notes on what it may lack. */
export function buildHistory({ target, lookup, settings }: Runs, watched: WatchedSubject, crash?: string): History {
  const { located, recording, options, judged } = watched;
  const { subject, value, isStatic, birth } = located;
  const decoding = decodingFor(target, lookup);
  const listed = pastWrites(watched, settings.sources, decoding);
  // A container keeps its history when its elements are relocated. A single element does not.
  const writes =
    located.contents || located.blockStart === undefined ? listed : writesSinceRelocation(listed, recording);
  const oldest = writes.at(-1);
  // The software watch misses the return address that a call pushes, so the oldest write's old value may be wrong.
  if (oldest && !birth && !options.hardware && located.anchor.region === '[stack]') hideOldValue(oldest);
  const unjudged = writes.filter(
    ({ verdict, serial, by }) => verdict === 'unknown' && by !== 'unseen' && !judged.has(serial),
  );
  const cutOff =
    (recording.writes[0]?.serial ?? 1) > recording.allocated + 1 &&
    writes.some(({ serial }) => serial === recording.writes[0]?.serial);
  const blind = blindSpots(watched, writes.length === 0, target.pointerSize, lookup);
  return {
    subject: { name: subject.name, address: subject.address, size: subject.size, value },
    crash,
    writes,
    omitted: cutOff ? recording.count - recording.allocated - writes.length : 0,
    initial: isStatic ? formatBytes(recording.initial, decoding, subject.type, subject.field) : undefined,
    partial: blind.length > 0 || (isInUnknownFrame(located) && recording.count > 0),
    findings: findingsIn(writes),
    notes: [
      ...blind,
      ...noteIf(
        oldest?.moved,
        `${subject.name} lay at another address until its storage grew, and writes to it there are not listed. Ask before that line to see them`,
      ),
      ...noteIf(
        watched.uninitialisedBytesDiffer,
        `${subject.name} has bytes to which no write was seen. They hold what was on the stack before, which was different in the first run`,
      ),
      ...noteIf(
        writes.some(({ simultaneous }) => simultaneous),
        'Threads wrote it at the same moment. The order of those writes is not known, and their values are from before and after them all',
      ),
      ...noteIf(
        writes.some(({ approximate }) => approximate),
        'An optimiser merges the stores of several lines, and keeps one line for them all. Build with -O0 to get the exact line',
      ),
      ...noteIf(
        recording.gaps.includes('frees'),
        "The start of the subject's heap block is written so often that stale pointers were not looked for",
      ),
      ...noteIf(
        located.blockStart !== undefined && !watchesFrees(options),
        'No hardware watchpoint was left to see its heap block being freed, so stale pointers were not looked for, and the oldest writes may be to an earlier block',
      ),
      ...noteIf(unjudged.length, `There was no time to judge ${plural(unjudged.length, 'older write')}`),
    ],
  };
}
