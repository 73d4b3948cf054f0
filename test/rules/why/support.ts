// Asks Why's rules about one write that a watch has caught in a mock program, or about its crash.
import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { crashSuspects } from '../../../src/checks/hits/crash-suspects';
import type { Verdict } from '../../../src/checks/hits/judge-hit';
import { judgeAndLocate, type LocatedJudgement } from '../../../src/checks/hits/merged-stores';
import { parserFor } from '../../../src/common/grammars';
import { maxOf, minOf } from '../../../src/common/numbers';
import { changeMadeBy } from '../../../src/runner/why/past-writes';
import { subjectOf } from '../../../src/runner/why/subject';
import { Reader } from '../../../src/snapshot/reader';
import { rangeBetween, type Frame, type Range, type Snapshot } from '../../../src/snapshot/snapshot';
import { parseExpression } from '../../../src/source/expressions';
import type { Analyser } from '../../../src/runner/analyser';
import { analyserOf } from '../support/debugger';
import { MockProgram, PROGRAM_KEYS, type ProgramSpec } from '../support/program';
import { assertFindings, assertKeys, declareCase, type ExpectedFinding } from '../support/rule';

/** Line #0 is running, and its last instruction has just stored. What it wrote earlier belongs in `before`. */
export interface WhyCase extends ProgramSpec {
  /** What the user asks about. */
  watch: string;
  /** What that one instruction or system call stored, written as `before` is. */
  store: string;
  /** False when only the change was seen, and not how much the instruction covered. */
  decoded?: boolean;
  byKernel?: boolean;
  /** The debug info gives the instruction line 0. */
  lineless?: boolean;

  verdict: Verdict;
  /** The name that the writer used. Like `finding`, `line` and `approximate`, it must be absent unless it is given. */
  through?: string;
  finding?: ExpectedFinding;
  /** The mark of the line that wrote, when that is not #0. */
  line?: string;
  approximate?: boolean;
  /** Compared only when given: whether the verdict holds for every write from this place. */
  direct?: boolean;
  /** Compared only when given: the variable that gets its first value. */
  declares?: string;
  /** Compared only when given: the finding, should another run show that the pointer is older than a `free`. */
  ifStale?: ExpectedFinding;
}

const WHY_KEYS = [
  ...[...PROGRAM_KEYS, 'watch', 'store', 'decoded', 'byKernel', 'lineless'],
  ...['verdict', 'through', 'finding', 'line', 'approximate', 'direct', 'declares', 'ifStale'],
];

async function capture({ snapshots }: Analyser, change: (top: Frame) => Partial<Frame>): Promise<Snapshot> {
  const snapshot = await snapshots.capture({ threadId: 1, level: 0 });
  return { ...snapshot, frames: snapshot.frames.map((it) => (it.level === 0 ? { ...it, ...change(it) } : it)) };
}

/** Carries out the store, and returns the bytes that it covered. */
function carryOut(program: MockProgram, store: string): Range {
  const { mock: spy } = mock.method(program.memory, 'write');
  program.set(store, 'store');
  const edges = spy.calls.flatMap(({ arguments: [address, bytes] }) => [address, address + BigInt(bytes.length)]);
  spy.restore();
  return rangeBetween(
    edges.reduce((a, b) => minOf(a, b)),
    edges.reduce((a, b) => maxOf(a, b)),
  );
}

async function judge(program: MockProgram, given: WhyCase): Promise<LocatedJudgement> {
  const { watch, decoded = true, byKernel = false, lineless, instructions } = given;
  const [analyser, { memory, abi }] = [analyserOf(program), program];
  const expr = parseExpression(await parserFor('c'), watch);
  const subject = await analyser.settle(await capture(analyser, () => ({})), (stopView) =>
    subjectOf(stopView, { expression: watch }, expr),
  );
  if (typeof subject === 'string') throw new Error(subject);

  const before = memory.read(subject);
  const store = carryOut(program, given.store);
  const bytes = memory.read(subject);
  assert.notDeepEqual(bytes, before, `"store" must change ${watch}.`);
  // As in a real run, the rules see the watched bytes as they were, and all others as they are now.
  memory.write(subject.address, before);
  const changed = changeMadeBy(subject, { offset: 0, before, after: bytes }, abi.byteOrder);
  const stop = await capture(analyser, ({ pc, line }) => ({
    pc: pc + BigInt(instructions?.['#0']?.length ?? 1),
    line: lineless ? 0 : line,
  }));
  return analyser.settle(stop, (context) => {
    const after = new Reader({ ...stop, memory: [{ address: subject.address, bytes }] }, context.reader.needs, true);
    return judgeAndLocate(context, { subject, changed, after, store: decoded ? store : undefined }, byKernel);
  });
}

export function why(name: string, given: WhyCase): void {
  declareCase(name, async () => {
    assertKeys(given, WHY_KEYS);
    const program = await MockProgram.declare(given);
    const running = program.marked('#0')?.line;
    const judged = await judge(program, given);
    assert.deepEqual(
      [judged.verdict, judged.through, judged.line ?? running, judged.approximate ?? false],
      [given.verdict, given.through, program.marked(given.line ?? '#0')?.line, given.approximate ?? false],
    );
    const expected = (finding?: ExpectedFinding) => (finding ? [{ line: '#0', ...finding }] : []);
    assertFindings(program, judged.finding ? [judged.finding] : [], expected(given.finding));
    if (given.ifStale) assertFindings(program, judged.pointer ? [judged.pointer.ifStale] : [], expected(given.ifStale));
    if ('direct' in given) assert.equal(judged.direct ?? false, given.direct, 'direct');
    if ('declares' in given) assert.equal(judged.declares, given.declares, 'declares');
  });
}

/** The program has crashed on line #0, or `inside` what that called. */
export interface CrashCase extends ProgramSpec {
  signal: string;
  /** Where it has jumped to, when that is not code. */
  pc?: bigint;
  /** The memory that Why goes on to watch, the likeliest first. */
  suspects: string[];
}

export function crash(name: string, given: CrashCase): void {
  declareCase(name, async () => {
    assertKeys(given, [...PROGRAM_KEYS, 'signal', 'pc', 'suspects']);
    const program = await MockProgram.declare(given);
    const analyser = analyserOf(program);
    const code = [...program.functions.map(({ start }) => start), ...program.frames().map(({ pc }) => pc)];
    const stop = await capture(analyser, ({ pc }) => ({ pc: given.pc ?? pc }));
    const suspects = await analyser.settle(stop, (context) =>
      crashSuspects(context, { signal: given.signal, isCode: (address) => code.includes(address) }),
    );
    assert.deepEqual(
      suspects.map((suspect) => suspect.name),
      given.suspects,
    );
  });
}
