import { basename } from 'node:path';
import { plural } from '../../common/text';
import type { Anchor } from '../../debugger/private/address-space';
import type { MarkTuning, Recording } from '../../debugger/protocol/run-messages';
import { hexAddress } from '../../layout/bytes';
import type { TypeLookup } from '../../layout/types';
import { scopedName } from '../../snapshot/snapshot';
import { isSystemPath } from '../../source/library';
import { addressesOfLine } from './line-addresses';
import { RunsDifferError, type ObservedState, type KnownStop, type Moment, type Question } from './question';
import { endedEarly, analyseThread, type ActiveRun, type Runs } from './runs';
import { momentStateAt, type MomentState } from './moment-state';
import { looksAlike, type LocatedSubject } from './subject';

/** How a rerun gets to the moment: by stopping at the given pass of a breakpoint, or without `mark`, by crashing. */
export interface PathToMoment {
  mark?: { anchors: Anchor[]; pass: number };
}

/** What the first run found. */
export interface Survey extends MomentState {
  toMoment: PathToMoment;
  /**
   * `locatedSubjects` were read at the line's first pass and not at the moment, so their addresses are only a guess.
   */
  fromEarlierPass?: boolean;
  /** The bytes at the first subject's address, read at the line's last pass. */
  sample?: Uint8Array;
}

export const MOMENT_MARK = 'moment';
/** A program that recovers from more faults than this uses them on purpose. */
const MAX_SIGNALS = 1000;

/** Sets a counting breakpoint on a line, now or as soon as its library is loaded. */
async function markLine(
  current: ActiveRun,
  moment: Exclude<Moment, { kind: 'end' }>,
  tuning: MarkTuning,
): Promise<{ anchors: Anchor[]; onLibrary: () => Promise<void> }> {
  const { run } = current;
  const anchors: Anchor[] = [];
  const onLibrary = async (): Promise<void> => {
    let addresses =
      anchors.length === 0
        ? await addressesOfLine(run.backend.control, current.analyser.sources, moment.file, moment.line)
        : undefined;
    if (!addresses) return;
    if (moment.kind === 'stop' && moment.offset !== undefined)
      addresses = await sameInstruction(current, addresses, moment);
    const addressSpace = run.addressSpace();
    anchors.push(...addresses.map((address) => addressSpace.anchor(address)));
    await run.mark(MOMENT_MARK, addresses, tuning);
  };
  await onLibrary();
  if (anchors.length === 0) await run.followLibraries();
  return { anchors, onLibrary };
}

/**
 * Narrows a line's addresses to the instruction where the user's session is paused. Of a template's instances, only
 * some have that line at that offset.
 */
async function sameInstruction(
  current: ActiveRun,
  addresses: bigint[],
  { offset = 0, line }: KnownStop,
): Promise<bigint[]> {
  const starts = new Set<bigint>();
  for (const address of addresses) starts.add(await current.run.functionStart(address));
  const exact = await analyseThread(current, await current.run.currentThread(), ({ reader }) =>
    [...starts].flatMap((start) => {
      const [code, pc] = [reader.fact('code', hexAddress(start)), start + BigInt(offset)];
      const onLine = code?.rows.findLast(({ address }) => address <= pc)?.line === line;
      return onLine && code?.instructions.some(({ address }) => address === pc) ? [pc] : [];
    }),
  );
  return exact.length > 0 ? exact : addresses;
}

function neverReached(
  { analyser }: ActiveRun,
  { file, line }: { file: string; line: number },
  known: boolean,
  crashed?: string,
): Error {
  const sanitized = analyser.sources.knownPaths.some((path) => /libsanitizer|compiler-rt/.test(path));
  const advice = sanitized ? ' A sanitizer ends a program at its first fault; build without one.' : '';
  if (known)
    return new Error(
      `The program ${crashed ? `crashed with ${crashed} before it reached` : 'never reached'} ${basename(file)}:${line}.${advice}`,
    );
  const hasInfo = analyser.sources.knownPaths.some((path) => !isSystemPath(path));
  return new Error(
    hasInfo ? `${file} is none of the program's source files.` : 'The program has no debug info. Build it with -g.',
  );
}

async function surveyLine(
  current: ActiveRun,
  question: Question,
  moment: Extract<Moment, { kind: 'line' }>,
): Promise<Survey> {
  const { run } = current;
  const { anchors, onLibrary } = await markLine(current, moment, { pauseAt: moment.pass ?? 1 });
  let [first, crashed]: [MomentState | undefined, string | undefined] = [undefined, undefined];
  for (let signals = 0; signals < MAX_SIGNALS && !(first && moment.pass);) {
    const event = await run.resume(onLibrary);
    if (event.kind === 'ended') break;
    if (event.kind === 'signal') [crashed, signals] = [event.signal, signals + 1];
    if (event.kind !== 'mark') continue;
    first = await momentStateAt(current, event, question);
    const { address, size } = first.locatedSubjects[0]?.subject ?? {};
    await run.tune(MOMENT_MARK, { sample: address === undefined || !size ? undefined : { address, size } });
  }
  const { passes, sample } = await run.markState(MOMENT_MARK);
  if (!first && passes > 0)
    throw new Error(`${basename(moment.file)}:${moment.line} is reached only ${plural(passes, 'time')}.`);
  if (!first) throw neverReached(current, moment, anchors.length > 0, crashed);
  const fromEarlierPass = passes !== (moment.pass ?? 1);
  return { ...first, toMoment: { mark: { anchors, pass: passes } }, fromEarlierPass, sample: sample ?? undefined };
}

/**
 * The user's session did not count the line's passes, so this picks the pass whose locals and subject match it best.
 */
async function surveyStop(
  current: ActiveRun,
  question: Question,
  moment: KnownStop,
  lookup: TypeLookup,
): Promise<Survey> {
  const { run } = current;
  const { words } = moment;
  const { seen } = question;
  const { anchors, onLibrary } = await markLine(current, moment, { words, leastScore: 0 });
  let best: Survey | undefined;
  let other: MomentState | undefined;
  // A local's value may differ only in bytes that are uninitialised, which the watch will tell.
  let closest: { survey: Survey; score: number; sameBytes: number } | undefined;
  let code: number | null = null;
  for (let signals = 0; signals < MAX_SIGNALS; signals++) {
    const event = await run.resume(onLibrary);
    if (event.kind === 'ended') {
      code = event.code;
      break;
    }
    if (event.kind !== 'mark') continue;
    signals = 0;
    const momentState = await momentStateAt(current, event, question);
    const [located] = momentState.locatedSubjects;
    const alike = located && seen && !differenceBetween(seen, located, lookup);
    const here = { ...momentState, toMoment: { mark: { anchors, pass: event.pass } } };
    if (alike) best = here;
    else other = momentState;
    if (!alike && located && seen && !differenceBetween(seen, located, lookup, mayBeUnwritten(located))) {
      const sameBytes = located.bytes.filter((byte, index) => byte === seen.bytes?.[index]).length;
      if (!closest || event.score > closest.score || sameBytes > closest.sameBytes)
        closest = { survey: here, score: event.score, sameBytes };
    }
    if (alike && event.score === words.length) break;
    await run.tune(MOMENT_MARK, { words, leastScore: event.score + Number(Boolean(alike)) });
  }
  if (best) return best;
  if (closest) return closest.survey;
  const place = `${basename(moment.file)}:${moment.line}`;
  const [located] = other?.locatedSubjects ?? [];
  if (other && !located) throw new Error(other.problem);
  throw new RunsDifferError(
    located && seen
      ? `at ${place}, ${differenceBetween(seen, located, lookup)}`
      : await endedEarly(current, code, `before it reached ${place}`),
  );
}

async function surveyEnd(current: ActiveRun, question: Question): Promise<Survey> {
  const { run, analyser } = current;
  const asks = question.expression !== undefined || question.slot !== undefined;
  analyser.sources.knownPaths = await run.backend.control.sourceFiles();
  const exits = asks ? await run.symbols(['exit', '_exit']) : [];
  const addressSpace = run.addressSpace();
  await run.mark(MOMENT_MARK, exits, { pauseAt: 1 });
  let crashed: Survey | undefined;
  let exiting: Survey | undefined;
  for (let signals = 0; signals < MAX_SIGNALS; signals++) {
    const event = await run.resume();
    // A handler may recover from a fault.
    if (event.kind === 'ended' && crashed && event.code !== 0) return crashed;
    if (event.kind === 'ended' && exiting) return exiting;
    if (event.kind === 'ended' && question.seen)
      throw new RunsDifferError(await endedEarly(current, event.code, 'instead of crashing'));
    if (event.kind === 'ended')
      throw new Error(
        `The program did not crash${event.code ? `, but exited with code ${event.code}` : ''}, so name what to ask about: clobberscope why EXPRESSION -- PROGRAM`,
      );
    if (event.kind === 'signal') crashed ??= { ...(await momentStateAt(current, event, question)), toMoment: {} };
    // The user's session is paused at this signal, so it does not matter whether a handler would recover.
    if (crashed && question.seen) return crashed;
    if (event.kind === 'mark') {
      const anchors = exits.map((address) => addressSpace.anchor(address));
      exiting = { ...(await momentStateAt(current, event, question)), toMoment: { mark: { anchors, pass: 1 } } };
      if (!crashed) return exiting;
    }
  }
  return crashed ?? { locatedSubjects: [], toMoment: {} };
}

/** The closing line of main, where its locals are last alive. */
function endOfMain(runs: Runs): Promise<Moment | undefined> {
  return runs.with('finding the end of main', async (current) =>
    analyseThread(current, await current.run.currentThread(), ({ reader, sources }) => {
      const path = reader.fact('function', scopedName(undefined, 'main'))?.file;
      const line = path === undefined ? undefined : sources.get(path)?.functionsNamed('main')[0]?.lastLine;
      return path === undefined || line === undefined
        ? undefined
        : { kind: 'line', file: sources.localPath(path), line };
    }),
  );
}

/**
 * Says in words how the subject's state differs from an earlier run's, if it does. Bytes in `unwritten` are not
 * compared.
 */
export function differenceBetween(
  first: ObservedState,
  { stack, bytes, subject, value, contents }: LocatedSubject,
  lookup: TypeLookup,
  unwritten: Recording['unwritten'] = [],
): string | undefined {
  const shared = Math.min(first.stack.length, stack.length);
  if (first.stack.slice(0, shared).join() !== stack.slice(0, shared).join())
    return `the calls were ${stack.slice(0, shared).join(' ← ')}, not ${first.stack.slice(0, shared).join(' ← ')}`;
  const earlier = first.bytes && Uint8Array.from(first.bytes);
  if (earlier?.length === bytes.length)
    for (const [start, end] of unwritten) earlier.set(bytes.subarray(start, end), start);
  const differs =
    (earlier && !looksAlike(subject, lookup, earlier, bytes)) ||
    (first.contents && contents && !looksAlike(contents.subject, lookup, first.contents.bytes, contents.bytes));
  return differs ? `${subject.name} had another value, ${value}` : undefined;
}

/** The ranges that may be uninitialised: all of a local, until a watch has shown which bytes were written. */
export function mayBeUnwritten({ birth, subject }: LocatedSubject): Recording['unwritten'] {
  return birth ? [[0, subject.size]] : [];
}

/** Why's first run. It watches nothing, and only finds the moment and the subject for the reruns. */
export async function survey(runs: Runs, question: Question): Promise<Survey> {
  const { moment } = question;
  const found = await runs.with('finding the moment', (current) => {
    if (moment.kind === 'end') return surveyEnd(current, question);
    return moment.kind === 'line'
      ? surveyLine(current, question, moment)
      : surveyStop(current, question, moment, runs.lookup);
  });
  const gone = moment.kind === 'end' && !found.crash && found.locatedSubjects.length === 0;
  const earlier = gone ? await endOfMain(runs) : undefined;
  const inMain = earlier && (await survey(runs, { ...question, moment: earlier }).catch(() => undefined));
  return inMain?.locatedSubjects.length ? inMain : found;
}
