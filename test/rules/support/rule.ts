// One case of a rule: a mock program is paused at a line and stepped over it, and the product judges both stops.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import type { Finding, FindingKind } from '../../../src/checks/finding';
import { judgeStop } from '../../../src/checks/judge';
import { countBytes } from '../../../src/layout/bytes';
import { StopChecker } from '../../../src/runner/follow/stop-checker';
import { Contracts, type Contract } from '../../../src/writes/contracts';
import type { Write } from '../../../src/writes/write';
import { analyserOf } from './debugger';
import { MockProgram, PROGRAM_KEYS, type ProgramSpec } from './program';

/** Only what a case gives is compared, but `evidence` and `line` always are. */
export interface ExpectedFinding {
  kind: FindingKind;
  /** By default `observed` when the case has `after`, and else `predicted`. */
  evidence?: Finding['evidence'];
  /** The mark in the comment of the line that is blamed, by default `#0`. */
  line?: string;
  target?: string;
  /** The target's size, and the bytes that are written, counted from its start. */
  holds?: number;
  written?: number;
  /** Each as `name: before → after`. */
  victims?: string[];
  title?: string | RegExp;
  detail?: string | RegExp;
  fix?: string | RegExp;
}

export interface RuleCase extends ProgramSpec {
  /**
   * What has changed when the line has run, written as `before` is. The program then stops on the line marked
   * `// next`, or at the end of the function. Without `after`, the line does not run.
   */
  after?: string;
  /** False when the program ran freely to that stop. */
  stepped?: boolean;
  /** As `functions` in a user's contracts.json. */
  contracts?: Record<string, Contract>;
  /** What the line is taken to write, each as `4 bytes at offset 16 of counts (16 bytes)`, with `?` for unknown. */
  writes?: string[];
  finding: ExpectedFinding | ExpectedFinding[] | 'none';
}

const CASE_KEYS = [...PROGRAM_KEYS, 'after', 'stepped', 'contracts', 'writes', 'finding'];
const FINDING_KEYS = ['kind', 'evidence', 'line', 'target', 'holds', 'written', 'victims', 'title', 'detail', 'fix'];

/** The tests are not type-checked, so a misspelt key would otherwise assert nothing. */
export function assertKeys(given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown) throw new Error(`"${unknown}" means nothing here. Choose from ${known.join(', ')}.`);
}

export function describeWrite({ address, width, target }: Write): string {
  const offset = address === undefined ? '?' : address - target.address;
  const size = width === undefined ? '? bytes' : countBytes(width);
  return `${size} at offset ${offset} of ${target.name} (${countBytes(target.size)})`;
}

function summaryOf(program: MockProgram, finding: Finding): Required<ExpectedFinding> {
  const { kind, evidence, target, written, title, detail, fix } = finding;
  const text = program.units.find(({ path }) => path === finding.file)?.text.split('\n')[finding.line - 1] ?? '';
  const line = /\/\/ ([#\w]+)/.exec(text)?.[1] ?? text.trim();
  const victims = finding.victims.map(({ name, before, after }) => `${name}: ${before} → ${after}`);
  return { kind, evidence, line, target: target.name, holds: target.size, written, victims, title, detail, fix };
}

/** A finding that was not expected is shown whole. */
export function assertFindings(program: MockProgram, found: Finding[], expected: Partial<ExpectedFinding>[]): void {
  for (const one of expected) assertKeys(one, FINDING_KEYS);
  const actual = found.map((finding, index) => {
    const summary = summaryOf(program, finding);
    const pairs = Object.entries(expected[index] ?? summary).map(([key, wanted]) => {
      const value = summary[key as keyof ExpectedFinding];
      return [key, wanted instanceof RegExp && wanted.test(String(value)) ? wanted : value];
    });
    return Object.fromEntries(pairs);
  });
  assert.deepEqual(actual, expected);
}

export async function runCase(given: RuleCase): Promise<void> {
  assertKeys(given, CASE_KEYS);
  if (!given.finding) throw new Error('A case needs "finding", which may be "none".');
  if (given.finding === 'none' && !given.writes)
    throw new Error('A case with no finding needs "writes", to show that its line was understood.');
  if (![given.source, ...Object.values(given.files ?? {})].some((text) => /\/\/.*#\d/.test(text)))
    throw new Error('Mark the line that is about to run with the comment "// #0".');
  const program = await MockProgram.declare(given);
  const [top] = program.stack;
  const contracts = new Contracts().extend(JSON.stringify({ functions: given.contracts ?? {} }), 'contracts');
  const stopChecker = new StopChecker(analyserOf(program, contracts));

  let writes: Write[] = [];
  await stopChecker.onStop({ threadId: 1, reason: 'breakpoint' }, (context) => ({ writes } = judgeStop(context)));
  if (given.after !== undefined) {
    program.set(given.after, 'after');
    program.moveTo(program.marked('next') ?? { fn: top.fn, line: top.fn.lastLine });
    const step = given.stepped === false ? undefined : { threadId: 1, out: false };
    await stopChecker.onStop({ threadId: 1, reason: 'step', step });
  }

  if (given.writes) assert.deepEqual(writes.map(describeWrite), given.writes);
  const usual = { evidence: given.after === undefined ? 'predicted' : 'observed', line: '#0' } as const;
  const expected = given.finding === 'none' ? [] : [given.finding].flat();
  assertFindings(
    program,
    stopChecker.findingStore.findings,
    expected.map((one) => ({ ...usual, ...one })),
  );
}

/** As `it`, but a failure's stack shows the line that declared the case. */
export function declareCase(name: string, run: () => Promise<void>): void {
  const declaredAt = new Error().stack.split('\n').find((line) => line.includes('.test.ts:')) ?? '';
  it(name, () =>
    run().catch((error) => {
      error.stack = error.stack.replace(/\n(?= +at )/, `\n${declaredAt}\n`);
      throw error;
    }),
  );
}

export function rule(name: string, given: RuleCase): void {
  declareCase(name, () => runCase(given));
}
