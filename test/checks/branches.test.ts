// Lines and macros that hold several branches, of which only one runs.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { traceWriter } from '../../src/runner/why/trace-writer';
import { summarise } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { matrix } from '../support/matrix';
import { flagsOf, WATCH_WAYS } from '../support/questions';
import { check, clobberscope, compileText, DEBUGGERS, scan, why } from '../support/toolchain';

const [CALL_LINE, LAST_LINE] = [11, 12];

function storing(body, size = 4, type = 'int') {
  return compileText(`#include <stdio.h>
#include <string.h>
#define STORE(to, size) do { if ((size) == 8) *(long *)(to) = -2; else *(int *)(to) = -2; } while (0)
static int is_wide(int size) { return size == 8; }
static void put(void *out, int size) {
  ${body};
}
int main(void) {
  static char room[64];
  ${type} value = 1;
  put(&value, ${size});
  return value == room[0];
}`);
}

const UNDECIDED = 'if (is_wide(size)) *(long *)out = -2; else *(int *)out = -2';
const SWITCH = 'switch (size) { case 8: *(long *)out = -2; break; case 2: case 4: *(int *)out = -2; }';

const BRANCHES = [
  ['an if whose condition is a call', UNDECIDED, '*(int *)out'],
  ['a switch', SWITCH, '*(int *)out'],
  ['a conditional expression', 'size == 8 ? (*(long *)out = -2) : (*(int *)out = -2)', '*(int *)out'],
  ['a macro', 'STORE(out, size)', '*(int *)(out)'],
  ['stores of one width', 'if (size < 0) *(float *)out = 2; else *(int *)out = -2', '*(int *)out'],
  [
    'library calls',
    'if (size == 8) sscanf("-2", "%ld", (long *)out); else sscanf("-2", "%d", (int *)out)',
    'sscanf((int *)out)',
  ],
];

for (const [[name, body, through], way] of matrix(BRANCHES, WATCH_WAYS)) {
  it(`Why names the branch that ran of ${name}, under ${way.join(' in ')}`, async () => {
    const flags = [...(await flagsOf(way)), '--at', `program.c:${LAST_LINE}`, 'value'];
    const { writes, findings } = await why(storing(body).program, flags);
    assert.deepEqual([writes.find(({ after }) => after === '-2').through, summarise(findings)], [through, []]);
  });
}

it('Why still finds the wide branch when that is the one that ran', async () => {
  const { findings } = await why(storing(UNDECIDED, 8).program, ['--at', `program.c:${LAST_LINE}`, 'value']);
  assert.match(findings[0].detail, /^The store to \*\(long \*\)out in put wrote 8 bytes/);
});

it('Why takes a counter for assigned when the store that would have hit it was skipped', async () => {
  const { program } = compileText(`static struct { int items[2]; int dropped; } queue;
int main(void) {
  int count = 0;
  for (int i = 0; i < 3; i++) {
    if (count < 2) queue.items[count++] = 5; else queue.dropped++;
  }
  return 0;
}`);
  const { writes, findings } = await why(program, ['--at', 'program.c:7', 'queue.dropped']);
  assert.deepEqual([writes.map(({ verdict }) => verdict), summarise(findings)], [['assignment'], []]);
});

it('Why still blames a call that overwrites the variable which its own condition tested', async () => {
  const { program } = compileText(
    `#include <stdio.h>
int main(void) {
  struct { char title[8], name[8]; } s; int admin = 0;
  if (!admin) sscanf("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", "%s", s.name); else sscanf("b", "%s", s.title);
  return admin;
}`,
    { flags: ['-fno-stack-protector'] },
  );
  const { findings } = await why(program, ['--at', 'program.c:5', 'admin']);
  assert.deepEqual([...new Set(findings.map(({ target }) => target.name))], ['s.name']);
});

it('Trace Writer names the branch that ran', () => {
  const { program, source } = storing(UNDECIDED);
  return Debuggee.with('gdb', program, { breakAt: [source, CALL_LINE] }, async (debuggee) => {
    const { range } = await debuggee.row('value');
    const { history } = await debuggee.withRunControl((runControl) =>
      traceWriter(runControl, debuggee.analyser, 'value', range),
    );
    assert.deepEqual([history.writes[0].through, summarise(history.findings)], ['*(int *)out', []]);
  });
});

it('a check blames only the branch that ran when both are too wide', async () => {
  const { program } = compileText(`int main(int count, char **arguments) {
  struct { short value; char rest[14]; } s = { 0 };
  if (count > 5) *(long *)&s.value = -2; else *(int *)&s.value = -2;
  return 0;
}`);
  const { findings } = await check(program);
  assert.deepEqual(
    findings.map(({ written }) => written),
    [4],
  );
});

const GUARDED = `#include <string.h>
#define NAME "0123456789"
#define SET(to, from) do { if (sizeof(from) > sizeof(to)) break; strcpy(to, from); } while (0)
int main(int count, char **arguments) {
  char a[8] = ""; if (strlen(NAME) < sizeof a) strcpy(a, NAME);
  char b[8]; if (strlen(NAME) < sizeof b) strcpy(b, NAME);
  count++; SET(a, NAME);
  count++; (void)(strlen(NAME) < 8 && strcpy(a, NAME));
  size_t room = sizeof a;
  if (strlen(NAME) < room)
    strcpy(a, NAME);
  count++; if (count > 50) strcpy(b, NAME);
  return 0;
}`;

for (const name of DEBUGGERS) {
  it(`leaves out a call that its guard rules out, and keeps one that may run, under ${name}`, async () => {
    const { program } = compileText(GUARDED);
    const flags = ['--debugger', name];
    assert.deepEqual(
      (await scan(program, flags)).findings.map(({ line }) => line),
      [12],
    );
    const { findings, unchecked } = await check(program, flags);
    assert.deepEqual([summarise(findings), unchecked], [[], []]);
  });
}

it('does not say that the source has no write when the compiler dropped it', async () => {
  const { program } = compileText(`#include <string.h>
int main(void) {
  char text[8] = "";
  if (strlen("0123456789") < sizeof text)
    strcpy(text, "0123456789");
  return text[0];
}`);
  const { stdout, stderr } = await clobberscope(['check', '--', program]);
  assert.match(stdout + stderr, /none that the compiler kept writes/);
});
