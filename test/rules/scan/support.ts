// Scans a mock program by its types, as `clobberscope scan` does a binary. Nothing has a value.
import assert from 'node:assert/strict';
import type { Finding } from '../../../src/checks/finding';
import { FindingStore } from '../../../src/checks/finding-store';
import type { Risk } from '../../../src/checks/scan/site-risk';
import { firstLineOf } from '../../../src/common/grammars';
import { Scanner } from '../../../src/runner/scan/scanner';
import type { FunctionOutline } from '../../../src/snapshot/snapshot';
import { analyserOf } from '../support/debugger';
import { MockProgram, type ProgramSpec } from '../support/program';
import { assertFindings, assertKeys, declareCase, type ExpectedFinding } from '../support/rule';
import type { MockFunction } from '../support/unit';

/** The comment `// here` marks the line that the case is about. */
export interface ScanCase extends Pick<ProgramSpec, 'source' | 'language' | 'files' | 'optimised' | 'abi'> {
  /** Functions of which the optimiser left no trace in the debug info. */
  removed?: string[];
  /** The one finding of the whole program. */
  finding?: ExpectedFinding;
  /** With no finding: how much the line needs watching in a run, or that the scan leaves it out. */
  risk?: Risk | 'not scanned';
  /** With no finding: a piece of the source, and what it must become for the scan to report the line. */
  faultyIf?: [string, string];
}

const SCAN_KEYS = ['source', 'language', 'files', 'optimised', 'abi', 'removed', 'finding', 'risk', 'faultyIf'];

function outlineOf(program: MockProgram, fn: MockFunction): FunctionOutline {
  const { name, unit, start, firstLine } = fn;
  const { end, rows } = program.codeOf(fn);
  // A line that an #if left out has no code.
  const compiled = new Set(unit.root.descendantsOfType(['identifier', '}']).map(firstLineOf));
  return {
    ...{ name, file: unit.path, start, end, optimised: program.spec.optimised !== undefined },
    rows: rows.filter(({ line }) => line === firstLine || compiled.has(line)),
    variables: fn.variables.map((variable) => {
      const { name, type, storage, line } = variable;
      return { name, type: type.id, storage, line, address: program.statics.get(variable)?.address };
    }),
  };
}

async function scanProgram(given: ScanCase): Promise<{ program: MockProgram; findings: Finding[]; risk: string }> {
  const program = await MockProgram.declare(given);
  const here = program.marked('here');
  if (!here) throw new Error('Mark the line that the case is about with the comment "// here".');
  const analyser = analyserOf(program);
  const base = await analyser.snapshots.capture({ threadId: 1, level: 0 });
  const files = await analyser.settle(base, ({ sources }) =>
    program.units.map(({ path }) => [path, sources.get(path)] as const),
  );
  const outlines = program.functions.filter((fn) => !given.removed?.includes(fn.name));
  const sites = await new Scanner(analyser, false).scan(
    base,
    new Map(files.flatMap(([path, file]) => (file ? [[path, file]] : []))),
    outlines.map((fn) => outlineOf(program, fn)),
    undefined,
    true,
  );
  assert.deepEqual(
    sites.flatMap(({ failure }) => failure ?? []),
    [],
  );
  const store = new FindingStore();
  for (const finding of sites.flatMap(({ findings }) => findings)) store.add(finding);
  const site = sites.find((it) => it.outline.file === here.fn.unit.path && it.statement.firstLine === here.line);
  return { program, findings: store.findings, risk: site?.risk ?? 'not scanned' };
}

export function scan(name: string, given: ScanCase): void {
  declareCase(name, async () => {
    assertKeys(given, SCAN_KEYS);
    const usual = { evidence: 'predicted', line: 'here' } as const;
    const { program, findings, risk } = await scanProgram(given);
    if (given.finding) return assertFindings(program, findings, [{ ...usual, ...given.finding }]);

    if (!given.risk || !given.faultyIf)
      throw new Error('A case with no finding needs "risk" and "faultyIf", to show that its line was understood.');
    assertFindings(program, findings, []);
    assert.equal(risk, given.risk);
    const [piece, fault] = given.faultyIf;
    assert.equal(given.source.split(piece).length, 2, `The source must have "${piece}" once.`);
    const faulty = await scanProgram({ ...given, source: given.source.replace(piece, fault) });
    assertFindings(faulty.program, faulty.findings, [usual]);
  });
}
