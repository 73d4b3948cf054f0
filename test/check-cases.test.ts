import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { assertCaught, casesIn, summarise } from './support/cases';
import { check } from './support/toolchain';

async function assertQuiet(program, name, optimised = false) {
  // LLDB alone needs half a minute for GNUstep's first message.
  const { findings, code, unchecked } = await check(program, ['--debugger', name, '--timeout', '300']);
  assert.deepEqual(summarise(findings), []);
  assert.equal(code, 0, unchecked.join('; '));
  assert.doesNotMatch(unchecked.join(), /timeout|could not be checked/);
  if (!optimised) assert.doesNotMatch(unchecked.join(), /Optimised/);
}

for (const [compiler, name] of [
  ['gcc', 'gdb'],
  ['gcc', 'lldb'],
  ['clang', 'gdb'],
  ['clang', 'lldb'],
]) {
  describe(`check: built by ${compiler}, under ${name}`, { concurrency: 2 }, () => {
    for (const bug of casesIn('bugs')) {
      it(`catches ${bug.name}`, async () => {
        const { findings, code } = await check(bug.build(compiler), ['--debugger', name]);
        assertCaught(findings, bug, { sameFrame: compiler === 'gcc' });
        assert.equal(code, 1);
      });
      it(`is quiet on the fixed ${bug.name}`, () => assertQuiet(bug.build(compiler, ['-DFIXED']), name));
    }
    for (const clean of casesIn('clean')) {
      it(`is quiet on ${clean.name}`, () => assertQuiet(clean.build(compiler), name));
      it(`is quiet on ${clean.name} at -O2`, () => assertQuiet(clean.build(compiler, ['-O2']), name, true));
    }
  });
}
