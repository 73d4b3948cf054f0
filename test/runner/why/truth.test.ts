// Programs on which an answer is easily false: other threads beside the subject, overlapping outputs, text on the heap.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { casesIn, loadCase, noteChecked } from '../../support/cases';
import { ALL, matrix } from '../../support/matrix';
import { flagsOf, questionOf, WATCH_WAYS } from '../../support/questions';
import { why } from '../../support/toolchain';

const ask = async (each, way, flags = []) =>
  why(each.build('gcc', flags), [...(await flagsOf(way)), ...questionOf(each)]);

const allFromMarkedLine =
  (count) =>
  ({ writes }, { line }) =>
    assert.deepEqual(
      writes.map((it) => [it.line, it.by, Number(it.after)]),
      Array.from({ length: count }, (_, index) => [line, 'program', count - index]),
    );

/** What each program's comment asks for, besides its first line. */
const ALSO = {
  'anonymous-namespace.cpp': ({ writes }) =>
    assert.deepEqual(
      writes[0].stack.map((it) => it.function),
      ['Adder::add', 'run', 'main'],
    ),
  'fill-beside-counter.c': allFromMarkedLine(100),
  'kernel-blamed.c': allFromMarkedLine(40),
  'long-string-text.cpp': ({ subject }) => assert.equal(subject.value, String.raw`"output\\generated\\report.txt"`),
  'neighbour-thread.c': allFromMarkedLine(100),
  'zeroed-byte-in-block.c': ({ writes }) =>
    assert.deepEqual(
      writes.map(({ after }) => after),
      ['0', "110 'n'"],
    ),
};

// The hardware is what lost writes, so these have it in the default run too.
const BY_HARDWARE = ['zeroed-byte-in-block.c', 'neighbour-thread.c', 'long-string-text.cpp'].flatMap((name) =>
  WATCH_WAYS.filter(([, watch]) => watch === 'hardware').map((way) => [loadCase('truth', name), way]),
);
const taken = matrix(casesIn('truth'), WATCH_WAYS);
const isTaken = ([{ name }, way]) => taken.some(([each, other]) => each.name === name && other === way);

for (const [each, way] of [...taken, ...BY_HARDWARE.filter((pair) => !isTaken(pair))]) {
  const { name, facts, line } = each;
  const under = `under ${way.join(' by ')}`;

  it(`tells the truth about ${name} ${under}`, async () => {
    for (let round = 0; round < (ALL ? 3 : 1); round++) {
      const answer = await ask(each, way);
      const { code, writes, findings, crash, message, stderr } = answer;
      const verdict = facts.verdict ?? 'stray';
      assert.equal(code, Number(verdict === 'stray'), message ?? stderr);
      assert.ok(message.includes(` because ${name}:${line} `), message);
      if (verdict !== 'any') assert.equal(writes[0].verdict, verdict);
      assert.deepEqual(
        findings.map((it) => [it.line, it.target.name, it.kind]),
        facts.target ? [[line, facts.target, facts.kind ?? findings[0]?.kind]] : [],
      );
      assert.equal(crash?.split(' ')[0], facts.crash);
      ALSO[name]?.(answer, each);
    }
    noteChecked(each, 'program');
  });

  if (!each.hasTwin || !taken.some((pair) => pair[0] === each && pair[1] === way)) continue;
  it(`finds nothing in the fixed ${name} ${under}`, async () => {
    const { code, findings, stderr } = await ask(each, way, ['-DFIXED']);
    if (facts.crash) assert.deepEqual([code, /did not crash/.test(stderr)], [2, true]);
    else assert.deepEqual([code, findings], [0, []], stderr);
    noteChecked(each, 'twin');
  });
}

it('follows the arrow of a shared_ptr too', async () => {
  const each = loadCase('truth', 'smart-pointer-arrow.cpp');
  const { writes, stderr } = await ask(each, WATCH_WAYS[0], ['-DSHARED']);
  assert.deepEqual([writes?.[0].line, writes?.[0].verdict], [each.line, 'assignment'], stderr);
});
