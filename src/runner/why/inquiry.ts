import { isSuppressed } from '../../checks/finding';
import type { History, PastWrite } from '../../checks/history';
import { withFreeLocation } from '../../checks/kinds/use-after-free';
import { usesHardware } from '../../debugger/launch/watch-support';
import { canPatch } from '../../debugger/patching/store-patcher';
import type { Anchor } from '../../debugger/private/address-space';
import type { PrivateDebugger } from '../../debugger/private/private-debugger';
import type { Recording } from '../../debugger/protocol/run-messages';
import { readUnsigned, sameBytes } from '../../layout/bytes';
import { parseInstruction } from '../../snapshot/instruction';
import { buildHistory, type WatchedSubject } from './build-history';
import { inOrderOfInterest, registersNeeded, WATCH_REGISTERS, type Word } from './hardware-words';
import { changedSpan, isSameWrite, ownPlaceOf, ownWrites, placesOf, type Evidence } from './past-writes';
import { assertAskable, RunsDifferError, type ObservedState, type Question } from './question';
import { watchRun, type WatchRunOptions } from './watch-run';
import { Runs, type RunSettings } from './runs';
import { wordsToWatch, type LocatedSubject } from './subject';
import { differenceBetween, mayBeUnwritten, survey, type Survey } from './survey';

/** How many runs may watch the wrong address. Each gives a better guess at the subject's address for the next. */
const MAX_ATTEMPTS = 4;
const MAX_SUSPECTS = 4;
const MAX_WORD_RUNS = 8;
const NEWEST_JUDGED = 32;
const MAX_POINTERS = 2;

const isStrayIn = ({ judged }: Evidence): boolean => [...judged.values()].some(({ verdict }) => verdict === 'stray');
const knowsLastWriter = ({ recording }: Evidence): boolean => recording.writes.at(-1)?.by !== 'unseen';
const sameAnchor = (a: Anchor | undefined, b: Anchor | undefined): boolean =>
  a?.region === b?.region && a?.offset === b?.offset;

/** The words that the newest write changed, last first, since a loop fills a buffer's end last. */
function lastChanged({ recording, located }: Evidence, words: readonly Word[]): Word[] {
  const write = recording.writes.at(-1);
  if (!write) return [];
  const { offset, size } = changedSpan(write);
  const start = offset + (write.inContents ? located.subject.size : 0);
  return words.filter(([at, width]) => at < start + size && at + width > start).reverse();
}

/** Answers one question by running the program again, privately, with a watch on the bytes in question. */
export class Inquiry {
  private readonly runs: Runs;
  private answered: WatchedSubject | undefined;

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
    const { locatedSubjects, crash, cause, problem } = found;
    const ofCrash = expression === undefined && slot === undefined;
    if (ofCrash && locatedSubjects.length === 0) {
      if (!cause)
        throw new Error(
          `The program crashed with ${crash}, but what it tripped over was not found. Ask about a variable or a pointer that it uses there.`,
        );
      return { crash: `${crash}: ${cause}`, writes: [], omitted: 0, findings: [], notes: [] };
    }
    if (locatedSubjects.length === 0 && !found.fromEarlierPass) throw new Error(problem);
    const difference =
      moment.kind === 'end' &&
      seen &&
      locatedSubjects[0] &&
      differenceBetween(seen, locatedSubjects[0], this.runs.lookup, mayBeUnwritten(locatedSubjects[0]));
    if (difference) throw new RunsDifferError(`when it crashed, ${difference}`);
    for (let index = 0; index < Math.min(MAX_SUSPECTS, Math.max(1, locatedSubjects.length)); index++) {
      // If the runs disagree about any suspect but the likeliest, that suspect is skipped.
      const watched = await this.watchSuspect(found, index).catch((error: unknown) => {
        if (index === 0 || !(error instanceof RunsDifferError)) throw error;
      });
      if (watched && (index === 0 || isStrayIn(watched))) this.answered = watched;
      if (watched && isStrayIn(watched)) break;
    }
    const history = buildHistory(this.runs, this.answered as WatchedSubject, ofCrash ? crash : undefined);
    // A user who asks about the end of the program may not know that it crashes.
    if (crash && !ofCrash && !seen) history.notes.unshift(`This is as things stood when the program got ${crash}`);
    return history;
  }

  /** Which pass of its line makes a write, counted in one more run. Go There needs it. */
  async passOf({ serial, file = '', line = 0, filedLine = line }: PastWrite, host: PrivateDebugger): Promise<number> {
    const { options } = this.answered as WatchedSubject;
    const runs = new Runs({ ...this.runs.settings, host });
    const { passes, momentState } = await watchRun(runs, 'counting to the write', this.question, {
      ...options,
      serials: [serial],
      counted: { file, line: filedLine },
    });
    if (momentState) throw new RunsDifferError('the write was not made');
    return Math.max(1, passes);
  }

  /** Records the writes to one subject of the survey, by hardware watchpoints, patched code or both in turn. */
  private async watchSuspect(found: Survey, index: number): Promise<WatchedSubject> {
    const { watch } = this.runs.settings;
    const { target } = this.runs;
    const located = found.locatedSubjects[index];
    // Patched code can watch any number of bytes, and orders the stores of several threads exactly.
    const mayPatch = watch === 'auto' && canPatch(target);
    const words = located ? wordsToWatch(located, target.pointerSize) : [];
    // One debug register is reserved for the stale-pointer test.
    const wide = registersNeeded(words, located?.blockStart, target.pointerSize) >= WATCH_REGISTERS;
    const hardware = !(wide && mayPatch) && (await usesHardware(watch, target));
    if (!hardware && !canPatch(target))
      throw new Error(
        'Hardware watchpoints are off or do not work on this machine, and Why can do without them only for x86-64 Linux programs.',
      );
    const first = await this.watch(found, index, hardware);
    if (!hardware) return this.judgeFully(first);
    const again: Survey = { ...found, locatedSubjects: [first.located], fromEarlierPass: false };
    const isPartial = first.options.words.length < wordsToWatch(first.located, target.pointerSize).length;
    if (mayPatch && (isPartial || first.recording.writes.some(({ simultaneous }) => simultaneous)))
      return this.judgeFully(await this.watch(again, 0, false));
    return this.watchOtherWords(again, await this.judgeFully(first));
  }

  /**
   * For a subject wider than the debug registers: reruns with other words watched, until a stray write is found or the
   * words or runs are used up.
   */
  private async watchOtherWords(found: Survey, first: WatchedSubject): Promise<WatchedSubject> {
    const { located, recording } = first;
    const all = wordsToWatch(located, this.runs.target.pointerSize);
    const changed = ([offset, width]: Word): boolean =>
      offset >= located.subject.size ||
      !sameBytes(recording.initial.subarray(offset, offset + width), located.bytes.subarray(offset, offset + width));
    const watchedOffsets = new Set(first.options.words.map(([offset]) => offset));
    let [best, latest] = [first, first];
    for (let turn = 1; turn < MAX_WORD_RUNS && !isStrayIn(best); turn++) {
      const wanted = [...(knowsLastWriter(best) ? [] : lastChanged(latest, all)), ...inOrderOfInterest(all, changed)];
      const words = [...new Set(wanted)].filter(([offset]) => !watchedOffsets.has(offset)).slice(0, WATCH_REGISTERS);
      if (words.length === 0) break;
      for (const [offset] of words) watchedOffsets.add(offset);
      latest = await this.judgeFully(await this.watch(found, 0, true, words));
      if (isStrayIn(latest) || (knowsLastWriter(latest) && !knowsLastWriter(best))) best = latest;
    }
    return best;
  }

  /** Reruns the program until the watched address is the one that the subject has at the question's moment. */
  private async watch(found: Survey, index: number, hardware: boolean, chosen?: Word[]): Promise<WatchedSubject> {
    const { toMoment, fromEarlierPass, sample } = found;
    const { lookup, target } = this.runs;
    let guess = found.locatedSubjects[index];
    let reference: ObservedState | undefined = fromEarlierPass ? undefined : guess;
    let thorough = false;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const words =
        chosen ??
        (guess ? inOrderOfInterest(wordsToWatch(guess, target.pointerSize), () => true).slice(0, WATCH_REGISTERS) : []);
      const options: WatchRunOptions = {
        toMoment,
        located: guess,
        hardware,
        words,
        pointerSize: target.pointerSize,
        thorough,
      };
      const { momentState, recording, judged, unpatched, initialised } = await watchRun(
        this.runs,
        'watching the bytes',
        this.question,
        options,
      );
      const now = momentState?.locatedSubjects[index];
      if (!now)
        throw reference
          ? new RunsDifferError(momentState?.problem?.replace(/\.$/, '') ?? 'it crashed in another way')
          : new Error(momentState?.problem);
      if (fromEarlierPass && attempt === 0 && sameAnchor(guess?.anchor, now.anchor))
        reference = { stack: [], bytes: sample };
      const difference = reference && differenceBetween(reference, now, lookup, mayBeUnwritten(now));
      if (difference) throw new RunsDifferError(difference);
      const pass = sameAnchor(guess?.birth?.creationPoint, now.birth?.creationPoint)
        ? new Map(recording?.births).get(now.birth?.creationTop ?? 0n)
        : undefined;
      const located: LocatedSubject = { ...now, birth: now.birth && { ...now.birth, pass } };
      const onTarget =
        recording?.address === now.subject.address &&
        guess?.subject.size === now.subject.size &&
        guess.contents?.subject.size === now.contents?.subject.size &&
        sameAnchor(guess.contents?.anchor, now.contents?.anchor) &&
        (!now.birth || pass === recording.birth);
      const blind: boolean =
        !thorough &&
        Boolean(recording?.gaps.includes('system calls') && recording.writes.some(({ by }) => by === 'unseen'));
      if (recording && onTarget && reference && !blind) {
        // Drops judgements from earlier calls of the function, which were about another instance of the variable.
        for (const [serial, { write }] of judged) {
          const kept = recording.writes.find((it) => it.serial === serial);
          if (serial > recording.count || (kept && !isSameWrite(kept, write, now, lookup))) judged.delete(serial);
        }
        const uninitialisedBytesDiffer = this.compareLocal(reference, now, recording);
        return {
          located,
          recording,
          judged,
          options: { ...options, located },
          unpatched,
          initialised,
          uninitialisedBytesDiffer,
        };
      }
      [guess, reference, thorough] = [located, (now.birth && reference) ?? now, thorough || blind];
    }
    throw new RunsDifferError(`${guess?.subject.name} lay at another address each time`);
  }

  /** Throws if a local's written bytes differ from an earlier run's. Returns whether its unwritten bytes differ. */
  private compareLocal(reference: ObservedState, now: LocatedSubject, { unwritten }: Recording): boolean {
    const { lookup } = this.runs;
    const earlier = now.birth ? [this.question.seen ?? [], reference].flat() : [];
    const difference = earlier.map((it) => differenceBetween(it, now, lookup, unwritten)).find(Boolean);
    if (difference) throw new RunsDifferError(difference);
    return earlier.some((it) => differenceBetween(it, now, lookup));
  }

  /** Reruns to judge the newest writes that the first run had no time for, and to look for a stale pointer. */
  private async judgeFully(watched: WatchedSubject): Promise<WatchedSubject> {
    const { judged, recording, options, located } = watched;
    const direct = new Set([...judged.values()].filter((it) => it.direct).map(({ write }) => write.stack));
    const open = ownWrites(watched).filter(
      ({ serial, stack }) => stack !== undefined && !judged.has(serial) && !direct.has(stack),
    );
    const wanted = open.filter(
      (write, index) =>
        index >= open.length - NEWEST_JUDGED || open.findLast(({ stack }) => stack === write.stack) === write,
    );
    if (wanted.length > 0) {
      const serials = wanted.slice(-4 * NEWEST_JUDGED).map(({ serial }) => serial);
      const more = await watchRun(this.runs, 'judging the last writes', this.question, { ...options, serials });
      for (const write of wanted) {
        const later = more.judged.get(write.serial);
        if (later && isSameWrite(later.write, write, located, this.runs.lookup))
          judged.set(write.serial, { ...later, write });
      }
    }
    if (recording.frees.length > 0 && !isStrayIn(watched)) await this.findStalePointer(watched);
    return watched;
  }

  /**
   * Looks for a use after free: a pointer that pointed into the block when it was freed, and has not been assigned
   * since.
   */
  private async findStalePointer(watched: WatchedSubject): Promise<void> {
    const { judged, recording, options } = watched;
    const { sources, isEnabled } = this.runs.settings;
    const freedBy = recording.stacks[recording.frees.at(-1)?.stack ?? -1] ?? [];
    const reachesMain = freedBy.some((frame) => frame.function === 'main');
    const suspects = ownWrites(watched)
      .reverse()
      .flatMap(({ serial }) => judged.get(serial) ?? [])
      // A local pointer can predate the free only if its function was on the stack at the free.
      .filter(
        ({ pointerAt: at }) =>
          at && (!at.function || !reachesMain || freedBy.some((frame) => frame.function === at.function)),
      )
      .filter(
        (it, index, all) =>
          all.findIndex((other) => sameAnchor(other.pointerAt?.anchor, it.pointerAt?.anchor)) === index,
      );
    for (const suspect of suspects.slice(0, MAX_POINTERS)) {
      const { serial } = suspect.write;
      const tested = await watchRun(this.runs, 'testing the age of a pointer', this.question, {
        ...options,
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
      } = ownPlaceOf(placesOf(stacks[frees.at(-1)?.stack ?? -1] ?? [], sources)) ?? {};
      const finding = withFreeLocation(
        pointer.ifStale,
        file === undefined || line === undefined ? undefined : { file, line, function: name },
      );
      const wanted =
        isEnabled(finding.kind) && !isSuppressed(finding, sources.lineOf(finding.file, finding.line) ?? '');
      judged.set(serial, { ...suspect, verdict: 'stray', finding: wanted ? finding : undefined });
      return;
    }
  }
}
