import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casesIn, loadCase } from '../../support/cases';
import { ALL, matrix, sample } from '../../support/matrix';
import { askAboutVictim, blames, questionOf } from '../../support/questions';
import { DEBUGGERS, why } from '../../support/toolchain';

// `auto` is the hardware where that works, unless the run has forced the other way.
const WAYS = [
  ['gdb', 'auto'],
  ['lldb', 'software'],
  ['lldb', 'auto'],
  ['gdb', 'software'],
];

const CASES = casesIn('why');

for (const [each, [name, watch]] of matrix(CASES, WAYS)) {
  const { facts, line, source } = each;
  const ask = (flags) => why(each.build('gcc', flags), ['--debugger', name, '--watch', watch, ...questionOf(each)]);

  it(`explains ${each.name} under ${name}, watching by ${watch}`, async () => {
    const { code, writes, findings, stderr, crash, message } = await ask([]);
    const verdict = facts.verdict ?? 'stray';
    assert.equal(code, Number(verdict === 'stray'), message ?? stderr);
    assert.deepEqual(
      writes.filter((it) => it.line === line && it.verdict === verdict).map(({ file }) => file)[0],
      source,
      JSON.stringify(writes.slice(0, 4)),
    );
    assert.equal(findings.length, code);
    if (facts.target) assert.equal(findings[0].target.name, facts.target);
    if (facts.kind) assert.equal(findings[0].kind, facts.kind);
    if (facts.crash) assert.ok(crash.startsWith(facts.crash));
  });

  if (!sample(CASES, 10).includes(each)) continue;
  it(`finds nothing in the fixed ${each.name} under ${name}, watching by ${watch}`, async () => {
    const { code, findings, writes, stderr } = await ask(['-DFIXED']);
    if (facts.crash) return assert.deepEqual([code, /did not crash/.test(stderr)], [2, true]);
    assert.deepEqual([code, findings, writes.filter(({ verdict }) => verdict !== 'assignment')], [0, [], []], stderr);
  });
}

// Each of these is run by the check's own tests, so by default a few stand for all.
const withVictims = sample(
  casesIn('bugs').filter(({ facts }) => facts.victim),
  30,
);
// A tail call, a call written out in place, a line moved up, a function with a cold part, and writes by libraries.
const REARRANGED = ['stream-word.cpp', 'string-table.c', 'scatter-read.c'];
const ALSO = ALL
  ? ['instance-variable.m', 'unlisted-library-call.c', 'own-scanf.c', 'wide-element.c', 'short-string.cpp']
  : [];
for (const [file, name] of matrix([...REARRANGED, ...ALSO], DEBUGGERS)) {
  it(`explains the victim of ${file} at -O2 under ${name}`, async () => {
    const bug = loadCase('bugs', file);
    const answer = await askAboutVictim(bug, bug.build('gcc', ['-O2']), ['--debugger', name]);
    assert.ok(blames(answer, bug), answer.message ?? answer.stderr);
  });
}

for (const [bug, name] of matrix(withVictims, DEBUGGERS)) {
  it(`explains the victim of ${bug.name} under ${name}`, async () => {
    const answer = await askAboutVictim(bug, bug.build(), ['--debugger', name]);
    assert.ok(blames(answer, bug), answer.message ?? answer.stderr);
  });
}
