import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compile, ROOT, writeFiles } from './toolchain';

/** A program under test/cases. Its first line holds the right answer, which the product never reads. */
export function loadCase(folder, name) {
  const source = join(ROOT, 'test/cases', folder, name);
  const lines = readFileSync(source, 'utf8').split('\n');
  const facts = Object.fromEntries(
    [...lines[0].matchAll(/(\w+): ([^;]*?)\s*(?:;|\*\/)/g)].map(([, key, value]) => [key, value]),
  );
  const own = [
    ...(facts.flags?.split(' ') ?? []),
    facts.with && join(dirname(source), facts.with),
    facts.libraries,
  ].filter(Boolean);
  return {
    folder,
    name,
    source,
    facts,
    flags: own,
    hasTwin: lines.some((line) => line.includes('FIXED')),
    line: lines.findIndex((line) => line.includes('@write')) + 1,
    seen: lines.findIndex((line) => line.includes('@seen')) + 1,
    build: (compiler = 'gcc', flags: string[] = [], output = '') =>
      compile(source, { compiler, flags: [...own, ...(facts[compiler]?.split(' ') ?? []), ...flags], output }),
  };
}

/** late-round.c with a few hundred rounds, since without watchpoints the debugger has to count them. */
export function fewerRounds() {
  const whole = loadCase('bugs', 'late-round.c');
  const text = readFileSync(whole.source, 'utf8').replace('= 100000', '= 200');
  const source = join(writeFiles({ [whole.name]: text }), whole.name);
  const build = (compiler = 'gcc', flags: string[] = []) => compile(source, { compiler, flags });
  return { ...whole, source, build, facts: { ...whole.facts, declared: 400, written: 402 } };
}

export function casesIn(folder) {
  return readdirSync(join(ROOT, 'test/cases', folder))
    .filter((name) => name.includes('.'))
    .map((name) => loadCase(folder, name));
}

/** For the end of a test that got the right answer. scripts/case-summary.mjs counts these lines. */
export function noteChecked({ folder, name }, build: 'program' | 'twin') {
  console.log(`case checked: ${folder}/${name} ${build}`);
}

export function summarise(findings) {
  return findings.map((it) => `${it.line}: ${it.kind}: ${it.message ?? `${it.title}. ${it.detail}`}`);
}

/** Which local follows which depends on the compiler, so `sameFrame` is false for all but gcc on x86-64. */
export function assertCaught(findings, { facts, line, source }, { sameFrame = true, exactWidth = true } = {}) {
  assert.equal(findings.length, 1, `one finding, not: ${JSON.stringify(summarise(findings))}`);
  const [finding] = findings;
  assert.deepEqual(
    { file: finding.file, line: finding.line, name: finding.target.name, size: finding.target.size },
    { file: source, line, name: facts.target, size: Number(facts.declared) },
  );
  if (exactWidth) assert.equal(finding.written, Number(facts.written), summarise(findings)[0]);
  else assert.ok(finding.written <= Number(facts.written) && finding.written > 0, summarise(findings)[0]);
  if (facts.kind && (sameFrame || !facts.kind.startsWith('smashed'))) assert.equal(finding.kind, facts.kind);
  if (facts.victim && (sameFrame || /[.>]/.test(facts.victim))) {
    assert.ok(
      finding.victims.some(({ name }) => name === facts.victim),
      summarise(findings)[0],
    );
    assert.equal(finding.evidence, 'observed');
  }
}
