import { judgeHit, FREE_FUNCTIONS, type Judgement } from '../../checks/hits/judge-hit';
import { judgeAndLocate } from '../../checks/hits/merged-stores';
import type { StorePatcher } from '../../debugger/patching/store-patcher';
import { STORE_LOCK } from '../../debugger/patching/trampolines';
import type { Anchor, AddressSpace } from '../../debugger/private/address-space';
import type { Recording, RecordPlan, RunEvent } from '../../debugger/protocol/run-messages';
import type { MemoryObject } from '../../evaluate/objects';
import type { PointerStorage } from '../../evaluate/pointer-storage';
import { bitMaskOf } from '../../layout/members';
import type { AnalysisContext } from '../../writes/analysis-context';
import { Reader } from '../../snapshot/reader';
import { registersNeeded, WATCH_REGISTERS, type Word } from './hardware-words';
import { addressesOfLine } from './line-addresses';
import { changeMadeBy, writtenPart, type JudgedWrite } from './past-writes';
import { RunsDifferError, type Question } from './question';
import { endedEarly, analyseThread, type ActiveRun, type Runs } from './runs';
import { momentStateAt, type MomentState } from './moment-state';
import type { LocatedSubject } from './subject';
import { MOMENT_MARK, type PathToMoment } from './survey';
import { KERNEL_OUTPUTS } from './system-calls';

/** What to watch and judge in one rerun of the program. */
export interface WatchRunOptions {
  toMoment: PathToMoment;
  /** Absent when the run is only to find the subject. */
  located?: LocatedSubject;
  hardware: boolean;
  /** Which of the subject's words the hardware watches. */
  words: Word[];
  pointerSize: number;
  /** Follow every system call, however slow that is. */
  thorough: boolean;
  /** Judge only the writes with these serial numbers, and end the run after them. */
  serials?: number[];
  /** A pointer to watch from each free of the subject's block, to see whether it is stale. */
  pointer?: { anchor: Anchor; owner?: Anchor };
  /** Count the passes of this line too. */
  counted?: { file: string; line: number };
}

export interface WatchRunResult {
  recording?: Recording;
  judged: Map<number, JudgedWrite>;
  /** Absent when the run ended at the last of `serials`. */
  momentState?: MomentState;
  passes: number;
  /** The modules whose stores the software watch cannot see. */
  unpatched: string[];
  /** The libraries whose constructors had run when the watch was set. */
  initialised: string[];
}

/** The time that one run may spend on judging writes. Later writes are only recorded, and need another run. */
const JUDGING_MILLISECONDS = 1500;
const COUNTED_MARK = 'counted';
const MAX_SIGNALS = 1000;

/** Whether there are debug registers enough to see the subject's block being freed. */
export function watchesFrees({ hardware, words, located, pointer, pointerSize }: WatchRunOptions): boolean {
  return (
    !hardware || registersNeeded(words, located?.blockStart, pointerSize) + Number(Boolean(pointer)) <= WATCH_REGISTERS
  );
}

/**
 * Judges a write by library code to a container's heap storage as a write to the container, by the statement that
 * called the library.
 */
function judgeAsOwner(context: AnalysisContext, owner: MemoryObject): Judgement | undefined {
  const [top] = context.reader.snapshot.frames;
  if (!top || context.position(top).file) return undefined;
  const { verdict, through } = judgeHit(context, { subject: owner, after: context.reader, changed: owner }, false);
  return verdict === 'assignment' ? { verdict, through } : undefined;
}

/** Runs the program to the question's moment with a watch on the subject, and judges writes as they happen. */
class WatchRun {
  private readonly judged = new Map<number, JudgedWrite>();
  private patcher: StorePatcher | undefined;
  private readonly done = new Set<'moment' | 'record' | 'counted'>();
  private spent = 0;

  constructor(
    private readonly runs: Runs,
    private readonly current: ActiveRun,
    private readonly question: Question,
    private readonly options: WatchRunOptions,
  ) {}

  async run(): Promise<WatchRunResult> {
    const { run } = this.current;
    const { toMoment, serials, located, hardware } = this.options;
    if (located && !hardware) this.patcher = run.patch(this.runs.patches);
    await this.prepare();
    const initialised = this.done.has('record') ? run.addressSpace().libraries : [];
    await run.followLibraries();
    let momentState: MomentState | undefined;
    for (let signals = 0; !momentState && !serials?.every((serial) => this.judged.has(serial));) {
      const event = await run.resume(() => this.prepare());
      if (event.kind === 'write') await this.judge(event);
      else if (event.kind === 'ended')
        throw new RunsDifferError(
          await endedEarly(this.current, event.code, toMoment.mark ? 'before it got there' : 'instead of crashing'),
        );
      else if (signals++ > MAX_SIGNALS)
        throw new RunsDifferError(`it went on faulting with ${'signal' in event ? event.signal : 'a signal'}`);
      else if (event.kind === 'mark' || !toMoment.mark)
        momentState = await momentStateAt(this.current, event, this.question);
    }
    return {
      momentState,
      judged: this.judged,
      recording: this.done.has('record') ? await run.recording() : undefined,
      passes: (await run.markState(COUNTED_MARK)).passes,
      unpatched: this.patcher?.unpatched ?? [],
      initialised,
    };
  }

  /** Sets the breakpoints and the watch whose addresses are known. It is called again after each library load. */
  private async prepare(): Promise<void> {
    const { run } = this.current;
    const { toMoment, located, pointer, counted } = this.options;
    const addressSpace = run.addressSpace();
    const found = (...anchors: (Anchor | undefined)[]): bigint[] =>
      anchors.flatMap((it) => (it && addressSpace.addressOf(it)) ?? []);
    const moment = found(...(toMoment.mark?.anchors ?? []));
    const lines =
      counted && !this.done.has('counted')
        ? await addressesOfLine(run.backend.control, this.current.analyser.sources, counted.file, counted.line)
        : undefined;
    const entries = [
      ...moment,
      ...found(located?.birth?.creationPoint, ...(located?.birth?.stackMoves ?? [])),
      ...(lines ?? []),
    ];
    await this.patcher?.patchNewModules({ entries, watchedFrames: found(located?.owner, pointer?.owner) });
    if (moment.length > 0 && this.isFirst('moment'))
      await run.mark(MOMENT_MARK, moment, { pauseAt: toMoment.mark?.pass });
    if (lines && this.isFirst('counted')) await run.mark(COUNTED_MARK, lines);
    const plan = located && (await this.planFor(located, addressSpace));
    if (plan && this.isFirst('record')) await run.record(plan);
  }

  private isFirst(step: 'moment' | 'record' | 'counted'): boolean {
    return !this.done.has(step) && Boolean(this.done.add(step));
  }

  private async planFor(
    { subject, anchor, birth, blockStart, contents }: LocatedSubject,
    addressSpace: AddressSpace,
  ): Promise<RecordPlan | undefined> {
    const { words, thorough, serials, pointer } = this.options;
    const [address, creationPoint, entry, heap] = [anchor, birth?.creationPoint, birth?.entry, contents?.anchor].map(
      (it) => it && addressSpace.addressOf(it),
    );
    const stackMoves = birth?.stackMoves.flatMap((it) => addressSpace.addressOf(it) ?? []) ?? [];
    const born =
      birth && creationPoint !== undefined && entry !== undefined
        ? { creationPoint, entry, offset: birth.offset, pass: birth.pass, stackMoves }
        : undefined;
    if ((birth ? !born : address === undefined) || (contents && heap === undefined)) return undefined;
    const table = await this.patcher?.table();
    return {
      size: subject.size,
      mask: bitMaskOf(subject.field, this.current.run.backend.target.byteOrder),
      address,
      birth: born,
      contents: contents && { address: heap ?? 0n, size: contents.subject.size },
      words,
      table,
      lock: table === undefined ? undefined : table + STORE_LOCK,
      head: watchesFrees(this.options) ? blockStart : undefined,
      releasers: FREE_FUNCTIONS,
      pointer: pointer && addressSpace.addressOf(pointer.anchor),
      systemCalls: KERNEL_OUTPUTS,
      thorough,
      serials,
    };
  }

  private async judge(event: Extract<RunEvent, { kind: 'write' }>): Promise<void> {
    const { thread, write, address, subjectAddress, store } = event;
    const { run, analyser } = this.current;
    const { located } = this.options;
    if (!located) return;
    const subject = { ...writtenPart(located, write), address };
    const started = performance.now();
    const changed = changeMadeBy(subject, write, run.backend.target.byteOrder);
    const judgement = await analyseThread(this.current, thread, (context) => {
      const { snapshot, needs } = context.reader;
      const old = context.reader.leadingBytes(subject);
      const bytes = Uint8Array.from(old);
      if (old.length === subject.size) bytes.set(write.after, write.offset);
      const after = new Reader({ ...snapshot, memory: [{ address, bytes }] }, needs, true);
      const own = judgeAndLocate(context, { subject, after, store, changed }, write.by === 'kernel');
      const isOpen = write.inContents && own.verdict === 'unknown' && !own.through;
      return (isOpen && judgeAsOwner(context, { ...located.subject, address: subjectAddress })) || own;
    });
    // Serial numbers restart at 1 in each call of a local's function, so older judgements are dropped.
    for (const serial of this.judged.keys()) if (serial >= write.serial) this.judged.delete(serial);
    const [finding] = analyser.wanted(judgement.finding ? [judgement.finding] : []);
    this.judged.set(write.serial, {
      ...judgement,
      finding,
      write,
      pointerAt: this.whereIs(judgement.pointer?.storage),
    });
    // The first few judgements include parsing the sources, so their time is not counted.
    if (this.judged.size > 3) this.spent += performance.now() - started;
    const settled = judgement.direct && !judgement.declares;
    await run.judgeMore(write.stack ?? 0, settled ? 0 : 1, this.spent < JUDGING_MILLISECONDS);
  }

  private whereIs(storage: PointerStorage | undefined): JudgedWrite['pointerAt'] {
    if (!storage || this.options.located?.blockStart === undefined) return undefined;
    const addressSpace = this.current.run.addressSpace();
    const { address, frame } = storage;
    const local =
      frame.start !== undefined && frame.variables?.some((it) => it.address === address && it.storage !== 'static');
    return local
      ? {
          anchor: addressSpace.anchor(address),
          owner: addressSpace.anchor(frame.start ?? 0n),
          function: frame.function,
        }
      : { anchor: addressSpace.anchor(address) };
  }
}

export function watchRun(
  runs: Runs,
  purpose: string,
  question: Question,
  options: WatchRunOptions,
): Promise<WatchRunResult> {
  return runs.with(purpose, (current) => new WatchRun(runs, current, question, options).run());
}
