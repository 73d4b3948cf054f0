import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { Debuggee } from '../support/debuggee';
import { matrix } from '../support/matrix';
import { check, compileText, DEBUGGERS, why, writeFiles } from '../support/toolchain';

const CALL_LINE = 4;

/** Members lie in the order of their declarations with every compiler, which locals do not. */
function reading(members, call, input = '') {
  const built = compileText(`#include <stdio.h>
struct { ${members}; char spare[64]; } s = { .last = 77 };
int main(void) {
  ${call};
  return 0;
}`);
  return { ...built, stdin: ['--stdin', join(writeFiles({ input }), 'input')] };
}

const STRINGS = 'char low[8], high[8]; int last';
const LONG = 'abcdefghijklmnopqrstuvw';

const CASES = [
  {
    name: 'a string that runs through a later output',
    build: () => reading(STRINGS, 'scanf("%[^:]:%s", s.low, s.high)', LONG),
    blamed: 's.low',
    fix: 'change %[^:] to %7[^:] and %s to %7s',
  },
  {
    name: 'a string that runs through an earlier output',
    build: () => reading(STRINGS, 'scanf("%7s %s", s.high, s.low)', `ab ${LONG}`),
    blamed: 's.low',
    fix: 'change %s to %7s',
  },
  {
    name: 'the higher of two strings',
    build: () => reading(STRINGS, `sscanf("ab ${LONG}", "%s %s", s.low, s.high)`),
    blamed: 's.high',
    fix: 'change the format to "%7s %7s"',
  },
  {
    name: 'a string that runs over a number which is never read',
    build: () => reading('char low[8]; int count, last', 'scanf("%s %d", s.low, &s.count)', LONG),
    blamed: 's.low',
    fix: 'change %s to %7s',
  },
];

const WAYS = [
  ['gdb', 'auto'],
  ['lldb', 'software'],
  ['gdb', 'software'],
  ['lldb', 'auto'],
];

const told = (findings) => findings.map(({ target, fix }) => [target.name, fix]);

for (const [{ name, build, blamed, fix }, [debuggerName, watch]] of matrix(CASES, WAYS)) {
  it(`blames ${name}, in check and Why under ${debuggerName}, watching by ${watch}`, async () => {
    const { program, stdin } = build();
    const flags = ['--debugger', debuggerName, ...stdin];
    assert.deepEqual(told((await check(program, flags)).findings), [[blamed, fix]]);
    const answer = await why(program, [...flags, '--watch', watch, '--at', `program.c:${CALL_LINE + 1}`, 's.last']);
    assert.deepEqual(told(answer.findings), [[blamed, fix]]);
  });
}

it('calls it stray when a string is written into the output above its own', async () => {
  const { program, stdin } = reading(STRINGS, 'scanf("%s %s", s.low, s.high)', 'abcdefghijk');
  const { writes, findings } = await why(program, [...stdin, '--at', `program.c:${CALL_LINE + 1}`, 's.high']);
  assert.deepEqual([...new Set(writes.map(({ verdict }) => verdict))], ['stray']);
  assert.equal(findings[0].target.name, 's.low');
});

it('calls it meant when the output below is full, or holds leftovers with no terminator', async () => {
  for (const call of [
    'scanf("%s %s", s.low, s.high)',
    'for (int i = 0; i < 8; i++) s.low[i] = 0x81; scanf("%s %s", s.high, s.low)',
  ]) {
    const { program, stdin } = reading(STRINGS, call, 'abcdefg hijklmn');
    const { writes, findings } = await why(program, [...stdin, '--at', `program.c:${CALL_LINE + 1}`, 's.high']);
    assert.deepEqual([[...new Set(writes.map(({ verdict }) => verdict))], findings], [['assignment'], []]);
  }
});

it("does not give a later output's value as the damage of an earlier one", async () => {
  const { program } = reading('short low, high; int last', 'sscanf("1 2", "%d %hd", &s.low, &s.high)');
  const { findings } = await check(program);
  assert.deepEqual(told(findings), [['s.low', 'declare s.low as int, or change %d to %hd']]);
  assert.deepEqual(findings[0].victims, []);
});

for (const name of DEBUGGERS) {
  it(`blames one of two strings when the call is stepped over beside ${name}`, () => {
    const { program, source } = reading(STRINGS, `sscanf("${LONG}", "%s %s", s.low, s.high)`);
    return Debuggee.with(name, program, { breakAt: [source, CALL_LINE] }, async (debuggee) => {
      await debuggee.resume('next');
      assert.deepEqual(told(debuggee.findings), [['s.low', 'change the format to "%7s %7s"']]);
    });
  });
}

it('does not say that an output was written when only another one ran into it', async () => {
  const { program } = reading('short low, high; int last', 's.high = 1; sscanf("7 x", "%d %d", &s.low, &s.high)');
  const { findings } = await check(program);
  assert.deepEqual(
    findings.map(({ target, evidence }) => [target.name, evidence]),
    [
      ['s.low', 'observed'],
      ['s.high', 'predicted'],
    ],
  );
});
