import assert from 'node:assert/strict';
import { it } from 'node:test';
import { sample } from '../../support/matrix';
import { check, compileText, DEBUGGERS } from '../../support/toolchain';

const FAULTS = [
  '#include <string.h>',
  '#define copy memcpy',
  'struct user { char name[8]; int role; };',
  'static void rename_user(struct user *user, int size) {',
  '  copy(user->name,',
  '       "a name that is too long", size); }',
];
// Enough rows not to be scanned at once, and a start-up that could use any budget.
const STEPS = Array.from({ length: 260 }, (_, index) => `step${index}`);
const LARGE = [
  ...FAULTS,
  ...STEPS.map((name) => `static void ${name}(int *table, int at) {\n${'at |= 1;\n'.repeat(18)}table[at] = 1; }`),
  'int main(int words, char **list) { static int cells[4]; int *table = cells; struct user user = { "", 1 };',
  ...STEPS.map((name) => `  ${name}(table, words);`),
  '  rename_user(&user, words + 11);',
  '  return 0; }',
].join('\n');

for (const name of sample(DEBUGGERS, 2)) {
  it(`a large program's start-up leaves time for a late library call under ${name}`, async () => {
    const { findings, coverage, unchecked } = await check(compileText(LARGE).program, [
      '--debugger',
      name,
      '--budget',
      '0.3',
    ]);
    assert.deepEqual(
      findings.map(({ line, victims }) => [line, victims[0].name]),
      [[5, 'user->role']],
    );
    assert.ok(coverage.passedOver > 0 && coverage.sampled > 0, JSON.stringify(coverage));
    assert.match(unchecked.join(), /functions that the check did not scan/);
  });
}
