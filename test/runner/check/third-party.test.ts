import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { summarise } from '../../support/cases';
import { matrix } from '../../support/matrix';
import { check, compile, DEBUGGERS, ROOT, scratch } from '../../support/toolchain';

// Installed headers count as library code, so the test copies them to where they are checked line by line.
const vendored = scratch();
for (const path of ['stb', 'nlohmann', 'uthash.h', 'utarray.h', 'utstring.h'])
  cpSync(join('/usr/include', path), join(vendored, path), { recursive: true, dereference: true });

/** Seconds. With time to spare, the number of statements that a check stops at does not depend on the machine's load. */
const UNLIMITED_BUDGET = '1000000';

describe('real third-party code', () => {
  const DRIVERS = [
    ['drive-stb.c', '32x32 32x32 32x32 32x32 ', 1000],
    ['drive-json.cpp', 'same 20', 500],
    ['drive-uthash.c', 'user321 500', 100],
  ] as const;
  for (const [[driver, output, minChecked], name] of matrix(DRIVERS, DEBUGGERS)) {
    it(`gives no finding in ${driver} under ${name}`, async (context) => {
      const program = compile(join(ROOT, 'test/fixtures', driver), {
        compiler: name === 'gdb' ? 'gcc' : 'clang',
        flags: [`-I${vendored}`, `-I${vendored}/stb`, '-lm'],
      });
      const { findings, stderr, code, checked, unchecked } = await check(program, [
        '--debugger',
        name,
        '--budget',
        UNLIMITED_BUDGET,
      ]);
      context.diagnostic(`${checked} statements checked`);
      assert.doesNotMatch(unchecked.join(), /could not be checked/);
      assert.deepEqual(summarise(findings), []);
      assert.ok(stderr.startsWith(output) && code === 0 && checked > minChecked, `${checked} ${stderr}`);
    });
  }
});
