import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casesIn, loadCase, noteChecked } from '../../support/cases';
import { matrix } from '../../support/matrix';
import { askAboutVictim, blames, questionOf } from '../../support/questions';
import { DEBUGGERS, why } from '../../support/toolchain';

// `auto` is the hardware where that works, unless the run has forced the other way.
const WAYS = [
  ['gdb', 'auto'],
  ['lldb', 'software'],
  ['lldb', 'auto'],
  ['gdb', 'software'],
];

for (const [each, [name, watch]] of matrix(casesIn('why'), WAYS)) {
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
    noteChecked(each, 'program');
  });

  it(`finds nothing in the fixed ${each.name} under ${name}, watching by ${watch}`, async () => {
    const { code, findings, writes, stderr } = await ask(['-DFIXED']);
    if (facts.crash) assert.deepEqual([code, /did not crash/.test(stderr)], [2, true]);
    else
      assert.deepEqual([code, findings, writes.filter(({ verdict }) => verdict !== 'assignment')], [0, [], []], stderr);
    noteChecked(each, 'twin');
  });
}

// Tail calls, calls written out in place, lines moved up, functions with a cold part, and writes by libraries.
const REARRANGED = [
  ...['stream-word.cpp', 'string-table.c', 'scatter-read.c', 'instance-variable.m'],
  ...['unlisted-library-call.c', 'own-scanf.c', 'wide-element.c', 'short-string.cpp'],
];
for (const [file, name] of matrix(REARRANGED, DEBUGGERS)) {
  it(`explains the victim of ${file} at -O2 under ${name}`, async () => {
    const bug = loadCase('bugs', file);
    const answer = await askAboutVictim(bug, bug.build('gcc', ['-O2']), ['--debugger', name]);
    assert.ok(blames(answer, bug), answer.message ?? answer.stderr);
  });
}

const withVictims = casesIn('bugs').filter(({ facts }) => facts.victim);
for (const [bug, name] of matrix(withVictims, DEBUGGERS)) {
  it(`explains the victim of ${bug.name} under ${name}`, async () => {
    const answer = await askAboutVictim(bug, bug.build(), ['--debugger', name]);
    assert.ok(blames(answer, bug), answer.message ?? answer.stderr);
  });
}
