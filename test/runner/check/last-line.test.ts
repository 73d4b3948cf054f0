import assert from 'node:assert/strict';
import { it } from 'node:test';
import { check, compileText } from '../../support/toolchain';

const ENDINGS = [
  'memcpy(s.buf, text, 10); }',
  'sprintf(s.buf, "%s", text); }',
  'sprintf(s.buf, "%s", text); return s.after; }',
  'if (*text) sprintf(s.buf, "%s", text); }',
];
const PROGRAM = [
  '#include <stdio.h>\n#include <string.h>',
  ...ENDINGS.map(
    (it, index) => `int f${index}(const char *text) { struct { char buf[SIZE]; int after; } s = { "", 1 };\n${it}`,
  ),
  `int main(void) { ${ENDINGS.map((_, index) => `f${index}("123456789");`).join(' ')} }`,
].join('\n');

for (const [compiler, name, flag] of [
  ['gcc', 'gdb', '-fstack-protector-all'],
  ['gcc', 'lldb', '-fno-stack-protector'],
  ['clang', 'gdb', '-fomit-frame-pointer'],
]) {
  it(`judges a call on the line of its function's closing brace, built by ${compiler} ${flag}, under ${name}`, async () => {
    const found = async (size) => {
      const { program } = compileText(PROGRAM, { compiler, flags: [flag, `-DSIZE=${size}`] });
      const { findings } = await check(program, ['--debugger', name]);
      return findings.map(({ line, evidence, victims }) => [line, evidence, victims[0]?.name]);
    };
    assert.deepEqual(
      await found(8),
      [4, 6, 8, 10].map((line) => [line, 'observed', 's.after']),
    );
    assert.deepEqual(await found(12), []);
  });
}
