import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { assertCaught, casesIn, noteChecked, summarise } from '../../support/cases';
import { ALL, matrix } from '../../support/matrix';
import { check } from '../../support/toolchain';

async function assertQuiet(program, name, optimised = false) {
  // LLDB alone needs half a minute for GNUstep's first message.
  const { findings, code, unchecked, coverage } = await check(program, ['--debugger', name, '--timeout', '300']);
  assert.deepEqual(summarise(findings), []);
  // An optimiser can fold every statement of a small program away, and then nothing has been checked.
  const isFolded =
    optimised && coverage.everyPass + coverage.sampled === 0 && /^Nothing was checked/.test(unchecked[0]);
  assert.equal(code, isFolded ? 2 : 0, unchecked.join('; '));
  assert.doesNotMatch(unchecked.join(), /timeout|could not be checked/);
  if (!optimised) assert.doesNotMatch(unchecked.join(), /Optimised/);
}

const WAYS = [
  ['gcc', 'gdb'],
  ['clang', 'lldb'],
  ['clang', 'gdb'],
  ['gcc', 'lldb'],
];

for (const [bug, [compiler, name]] of matrix(casesIn('bugs'), WAYS)) {
  describe(`${bug.name}, built by ${compiler}, under ${name}`, () => {
    it(`catches ${bug.name}`, async () => {
      const { findings, code } = await check(bug.build(compiler), ['--debugger', name]);
      assertCaught(findings, bug, { sameFrame: compiler === 'gcc' });
      assert.equal(code, 1);
      noteChecked(bug, 'program');
    });
    it(`is quiet on the fixed ${bug.name}`, async () => {
      await assertQuiet(bug.build(compiler, ['-DFIXED']), name);
      noteChecked(bug, 'twin');
    });
  });
}

const LEVELS = ['-O0', '-O0', '-O2'].flatMap((level) => WAYS.map((way) => [...way, level]));
for (const [clean, [compiler, name, level]] of matrix(casesIn('clean'), ALL ? LEVELS.slice(WAYS.length) : LEVELS)) {
  it(`is quiet on ${clean.name}, built by ${compiler} ${level}, under ${name}`, async () => {
    await assertQuiet(clean.build(compiler, [level]), name, level !== '-O0');
    noteChecked(clean, 'program');
  });
}
