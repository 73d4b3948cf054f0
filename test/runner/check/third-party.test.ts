import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { summarise } from '../../support/cases';
import { ALL, matrix } from '../../support/matrix';
import { check, compile, DEBUGGERS, ROOT, scratch } from '../../support/toolchain';

// Installed headers count as library code, so the test copies them to where they are checked line by line.
const vendored = scratch();
for (const path of ['stb', 'nlohmann', 'uthash.h', 'utarray.h', 'utstring.h'])
  cpSync(join('/usr/include', path), join(vendored, path), { recursive: true, dereference: true });

describe('real third-party code', () => {
  const DRIVERS = [
    ['drive-stb.c', '32x32 32x32 32x32 32x32 ', 20],
    ['drive-json.cpp', 'same 20', 20],
    ['drive-uthash.c', 'user321 500', 20],
  ] as const;
  for (const [[driver, output, leastChecked], name] of matrix(DRIVERS, [...DEBUGGERS].reverse())) {
    it(`gives no finding in ${driver} under ${name}`, async (context) => {
      const program = compile(join(ROOT, 'test/fixtures', driver), {
        compiler: name === 'gdb' ? 'gcc' : 'clang',
        flags: [`-I${vendored}`, `-I${vendored}/stb`, '-lm'],
      });
      const { findings, stderr, code, checked, unchecked } = await check(program, [
        '--debugger',
        name,
        '--budget',
        ALL ? '60' : '2',
      ]);
      context.diagnostic(`${checked} statements checked`);
      assert.doesNotMatch(unchecked.join(), /could not be checked/);
      assert.deepEqual(summarise(findings), []);
      assert.ok(stderr.startsWith(output) && code === 0 && checked > leastChecked, `${checked} ${stderr}`);
    });
  }
});
