import { isSuppressed } from '../../checks/finding';
import { formatBytes } from '../../checks/harm/blame';
import type { History, PastWrite } from '../../checks/history';
import { withRelease } from '../../checks/kinds/use-after-free';
import { Ledger } from '../../checks/ledger';
import { plural } from '../../common/text';
import { usesHardware } from '../../debugger/launch/watch-support';
import { canPatch } from '../../debugger/patching/store-patcher';
import type { Anchor } from '../../debugger/private/address-space';
import type { PrivateDebugger } from '../../debugger/private/private-debugger';
import type { Recording } from '../../debugger/private/run-messages';
import { readUnsigned, sameBytes } from '../../layout/bytes';
import type { Finding } from '../../snapshot/finding';
import { parseInstruction } from '../../snapshot/instruction';
import { decodingFor } from '../../snapshot/reader';
import { inOrderOfInterest, WATCH_REGISTERS, wordsOf, type Word } from './hardware-words';
import { isSameWrite, ownPlaceOf, ownWrites, pastWrites, placesOf, type Evidence } from './past-writes';
import { assertAskable, RunsDifferError, type Appearance, type Question } from './question';
import { replay, type ReplayWishes } from './replay';
import { Runs, type RunSettings } from './runs';
import type { Sighting } from './subject';
import { differenceBetween, survey, type Survey } from './survey';

/** The evidence on one subject, and how it was watched. */
interface Watching extends Evidence {
  wishes: ReplayWishes;
  notes: string[];
}

/** A guess at where the subject lies is put right by the run that tests it. */
const MOST_ATTEMPTS = 4;
const MOST_SUSPECTS = 4;
const MOST_WORD_RUNS = 8;
const NEWEST_JUDGED = 32;
const MOST_POINTERS = 2;

const isStrayIn = ({ judged }: Evidence): boolean => [...judged.values()].some(({ verdict }) => verdict === 'stray');
const sameAnchor = (a: Anchor | undefined, b: Anchor | undefined): boolean =>
  a?.landmark === b?.landmark && a?.offset === b?.offset;

/** Answers one question by running the program again, privately, with a watch on the bytes in question. */
export class Inquiry {
  private readonly runs: Runs;
  private answered: Watching | undefined;

  constructor(
    settings: RunSettings,
    private readonly question: Question,
  ) {
    this.runs = new Runs(settings);
  }

  async answer(): Promise<History> {
    const { expression, slot, moment, seen } = this.question;
    if (expression !== undefined && !this.question.route) await assertAskable(expression);
    const found = await survey(this.runs, this.question);
    const { sightings, crash, cause, problem } = found;
    const ofCrash = expression === undefined && slot === undefined;
    if (ofCrash && sightings.length === 0) {
      if (!cause)
        throw new Error(
          `The program crashed with ${crash}, but what it tripped over was not found. Ask about a variable or a pointer that it uses there.`,
        );
      return { crash: `${crash}: ${cause}`, writes: [], omitted: 0, findings: [], notes: [] };
    }
    if (sightings.length === 0 && !found.early) throw new Error(problem);
    const difference =
      moment.kind === 'end' && seen && sightings[0] && differenceBetween(seen, sightings[0], this.runs.lookup);
    if (difference) throw new RunsDifferError(`when it crashed, ${difference}`);
    for (let index = 0; index < Math.min(MOST_SUSPECTS, Math.max(1, sightings.length)); index++) {
      // A lesser suspect need not lie where it did.
      const watching = await this.watchWhole(found, index).catch((error: unknown) => {
        if (index === 0 || !(error instanceof RunsDifferError)) throw error;
      });
      if (watching && (index === 0 || isStrayIn(watching))) this.answered = watching;
      if (watching && isStrayIn(watching)) break;
    }
    return this.historyOf(this.answered as Watching, ofCrash ? crash : undefined);
  }

  /** How often the program has come to a write's line when it makes the write. */
  async passOf({ serial, file = '', line = 0 }: PastWrite, host: PrivateDebugger): Promise<number> {
    const { wishes } = this.answered as Watching;
    const runs = new Runs({ ...this.runs.settings, host });
    const { passes, scenery } = await replay(runs, 'counting to the write', this.question, {
      ...wishes,
      serials: [serial],
      counted: { file, line },
    });
    if (scenery) throw new RunsDifferError('the write was not made');
    return Math.max(1, passes);
  }

  private async watchWhole(found: Survey, index: number): Promise<Watching> {
    const { watch } = this.runs.settings;
    const { target } = this.runs;
    const size = found.sightings[index]?.subject.size ?? 0;
    // Patched code watches any number of bytes at once.
    const wide = size > target.pointerSize * (WATCH_REGISTERS - 1) && watch === 'auto' && canPatch(target);
    const hardware = !wide && (await usesHardware(watch, target));
    if (!hardware && !canPatch(target))
      throw new Error(
        'Hardware watchpoints are off or do not work on this machine, and Why can do without them only for x86-64 Linux programs.',
      );
    const first = await this.judgeFully(await this.watch(found, index, hardware));
    const { subject, bytes } = first.sighting;
    const all = wordsOf(subject, target.pointerSize);
    if (!hardware || all.length <= first.wishes.words.length) return first;
    const { initial } = first.recording;
    const changed = ([offset, width]: Word): boolean =>
      !sameBytes(initial.subarray(offset, offset + width), bytes.subarray(offset, offset + width));
    const rest = inOrderOfInterest(all, changed).filter(([offset]) =>
      first.wishes.words.every(([other]) => other !== offset),
    );
    let best = first;
    for (let turn = 1; turn < MOST_WORD_RUNS && rest.length > 0 && !isStrayIn(best); turn++) {
      const next = await this.judgeFully(
        await this.watch(
          { ...found, sightings: [first.sighting], early: false },
          0,
          true,
          rest.splice(0, WATCH_REGISTERS),
        ),
      );
      if (isStrayIn(next)) best = next;
    }
    const spans = best.wishes.words.map(([offset, width]) => `${offset}–${offset + width - 1}`).join(', ');
    best.notes.push(
      `${subject.name} is wider than the hardware can watch, so the writers are known only for its bytes ${spans}. Ask about one member for all of that member's`,
    );
    return best;
  }

  /** Runs until one run has watched the very bytes that the subject has at the moment. */
  private async watch(found: Survey, index: number, hardware: boolean, chosen?: Word[]): Promise<Watching> {
    const { route, early, sample } = found;
    const { lookup, target } = this.runs;
    let guess = found.sightings[index];
    let reference: Appearance | undefined = early ? undefined : guess;
    let thorough = false;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const words =
        chosen ??
        (guess
          ? inOrderOfInterest(wordsOf(guess.subject, target.pointerSize), () => true).slice(0, WATCH_REGISTERS)
          : []);
      const wishes: ReplayWishes = { route, sighting: guess, hardware, words, thorough };
      const { scenery, recording, judged, unpatched } = await replay(
        this.runs,
        'watching the bytes',
        this.question,
        wishes,
      );
      const now = scenery?.sightings[index];
      if (!now)
        throw reference
          ? new RunsDifferError(scenery?.problem?.replace(/\.$/, '') ?? 'it crashed in another way')
          : new Error(scenery?.problem);
      if (early && attempt === 0 && sameAnchor(guess?.anchor, now.anchor)) reference = { stack: [], bytes: sample };
      const difference = reference && differenceBetween(reference, now, lookup);
      if (difference) throw new RunsDifferError(difference);
      const pass = sameAnchor(guess?.birth?.gate, now.birth?.gate)
        ? new Map(recording?.births).get(now.birth?.gateTop ?? 0n)
        : undefined;
      const sighting: Sighting = { ...now, birth: now.birth && { ...now.birth, pass } };
      const onTarget =
        recording?.address === now.subject.address &&
        guess?.subject.size === now.subject.size &&
        (!now.birth || pass === recording.birth);
      const blind: boolean =
        !thorough &&
        Boolean(recording?.gaps.includes('system calls') && recording.writes.some(({ by }) => by === 'unseen'));
      if (recording && onTarget && reference && !blind) {
        // What was judged in an earlier call of the function is not about this variable.
        for (const [serial, { write }] of judged) {
          const kept = recording.writes.find((it) => it.serial === serial);
          if (serial > recording.count || (kept && !isSameWrite(kept, write, now.subject, lookup)))
            judged.delete(serial);
        }
        return { sighting, recording, judged, wishes: { ...wishes, sighting }, notes: notesOn(recording, unpatched) };
      }
      [guess, reference, thorough] = [sighting, now, thorough || blind];
    }
    throw new RunsDifferError(`${guess?.subject.name} lay at another address each time`);
  }

  /** Further runs judge the newest writes that there was no time for, and find out the age of their pointers. */
  private async judgeFully(watching: Watching): Promise<Watching> {
    const { judged, recording, wishes, sighting } = watching;
    const direct = new Set([...judged.values()].filter((it) => it.direct).map(({ write }) => write.site));
    const open = ownWrites(watching).filter(
      ({ serial, site }) => site !== undefined && !judged.has(serial) && !direct.has(site),
    );
    const wanted = open.filter(
      (write, index) =>
        index >= open.length - NEWEST_JUDGED || open.findLast(({ site }) => site === write.site) === write,
    );
    if (wanted.length > 0) {
      const serials = wanted.slice(-4 * NEWEST_JUDGED).map(({ serial }) => serial);
      const more = await replay(this.runs, 'judging the last writes', this.question, { ...wishes, serials });
      for (const write of wanted) {
        const later = more.judged.get(write.serial);
        if (later && isSameWrite(later.write, write, sighting.subject, this.runs.lookup))
          judged.set(write.serial, { ...later, write });
      }
    }
    if (recording.frees.length > 0 && !isStrayIn(watching)) await this.findStalePointer(watching);
    return watching;
  }

  /** A pointer is stale if it led into the block when that was freed, and nothing has been stored to it since. */
  private async findStalePointer(watching: Watching): Promise<void> {
    const { judged, recording, wishes } = watching;
    const { sources, isEnabled } = this.runs.settings;
    const freedBy = recording.stacks[recording.frees.at(-1)?.site ?? -1] ?? [];
    const reachesMain = freedBy.some((frame) => frame.function === 'main');
    const suspects = ownWrites(watching)
      .reverse()
      .flatMap(({ serial }) => judged.get(serial) ?? [])
      // A local is no older than its frame.
      .filter(
        ({ pointerAt: at }) =>
          at && (!at.function || !reachesMain || freedBy.some((frame) => frame.function === at.function)),
      )
      .filter(
        (it, index, all) =>
          all.findIndex((other) => sameAnchor(other.pointerAt?.anchor, it.pointerAt?.anchor)) === index,
      );
    for (const suspect of suspects.slice(0, MOST_POINTERS)) {
      const { serial } = suspect.write;
      const tested = await replay(this.runs, 'testing the age of a pointer', this.question, {
        ...wishes,
        serials: [serial],
        pointer: suspect.pointerAt,
      });
      const { pointerAtFree, pointerAccesses = [], frees = [], stacks = [] } = tested.recording ?? {};
      const pointer = tested.judged.get(serial)?.pointer;
      const { arch, byteOrder } = this.runs.target;
      const isRead = (text: string): boolean =>
        /^(mov|cmp|test|ld|lw|add|sub|push)/.test(text) &&
        !/^movs[bwlq]? /.test(text) &&
        !parseInstruction(text, arch).stores;
      if (
        !pointer ||
        !pointerAtFree ||
        readUnsigned(pointerAtFree, byteOrder) !== pointer.storage.value ||
        !pointerAccesses.every(isRead)
      )
        continue;
      const {
        file,
        line,
        function: name = '',
      } = ownPlaceOf(placesOf(stacks[frees.at(-1)?.site ?? -1] ?? [], sources)) ?? {};
      const finding = withRelease(
        pointer.ifStale,
        file === undefined || line === undefined ? undefined : { file, line, function: name },
      );
      const wanted =
        isEnabled(finding.kind) && !isSuppressed(finding, sources.lineOf(finding.file, finding.line) ?? '');
      judged.set(serial, { ...suspect, verdict: 'stray', finding: wanted ? finding : undefined });
      return;
    }
  }

  private historyOf(watching: Watching, crash: string | undefined): History {
    const { sighting, recording, notes, wishes } = watching;
    const { subject, value, lasting, birth } = sighting;
    const decoding = decodingFor(this.runs.target, this.runs.lookup);
    const writes = pastWrites(watching, this.runs.settings.sources, decoding);
    const oldest = writes.at(-1);
    // Patched code does not see a call push its return address.
    if (oldest && !birth && !wishes.hardware && sighting.anchor.landmark === '[stack]') hideBefore(oldest);
    const ledger = new Ledger();
    // Lines that go on overrunning one object are one mistake, which the first of them made.
    const all = writes.flatMap(({ finding }) => finding ?? []).reverse();
    const firstOn = ({ target }: Finding): Finding | undefined =>
      all.find((it) => it.target.address === target.address);
    for (const finding of all) if (firstOn(finding)?.line === finding.line) ledger.add(finding);
    const unjudged = writes.filter(
      ({ verdict, serial, by }) => verdict === 'unknown' && by !== 'unseen' && !watching.judged.has(serial),
    );
    const cutOff =
      (recording.writes[0]?.serial ?? 1) > 1 && writes.some(({ serial }) => serial === recording.writes[0]?.serial);
    return {
      subject: { name: subject.name, address: subject.address, size: subject.size, value },
      crash,
      writes,
      omitted: cutOff ? recording.count - writes.length : 0,
      initial: lasting ? formatBytes(recording.initial, decoding, subject.type, subject.field) : undefined,
      findings: ledger.findings,
      notes: [
        ...notes,
        ...(unjudged.length > 0 ? [`There was no time to judge ${plural(unjudged.length, 'older write')}`] : []),
      ],
    };
  }
}

function hideBefore(write: PastWrite): void {
  const { finding, before } = write;
  write.before = '?';
  if (finding)
    write.finding = {
      ...finding,
      title: finding.title.replace(`: ${before} → `, ' with '),
      victims: finding.victims.map((it) => ({ ...it, before: '?' })),
    };
}

function notesOn({ gaps }: Recording, unpatched: readonly string[]): string[] {
  return [
    ...(gaps.includes('frees')
      ? ["The start of the subject's heap block is written so often that stale pointers were not looked for"]
      : []),
    ...(gaps.includes('system calls')
      ? ['The program makes so many system calls that a write by the kernel is missing if it was overwritten later']
      : []),
    ...(unpatched.length > 0
      ? [`Writes by ${unpatched.join(', ')} could not be watched, for lack of an unwind table`]
      : []),
  ];
}
