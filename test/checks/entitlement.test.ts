// Which object a call may write, and which one is named when it writes more.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { summarise } from '../support/cases';
import { matrix } from '../support/matrix';
import { check, clobberscope, compileText, DEBUGGERS, why } from '../support/toolchain';

const targetsOf = ({ findings }) => findings.map(({ target }) => target.name);

function naming(call) {
  return compileText(`#include <stdio.h>
#include <string.h>
static void label(char *out, size_t size) { snprintf(out, size, "%s", "abcdefghijk"); }
int main(void) {
  struct { char name[8]; int id; } user = { "", 7 };
  FILE *input = fmemopen("abcdefghijk", 11, "r");
  ${call};
  return 0;
}`).program;
}

const TEXT_CALLS = [
  'snprintf(user.name, sizeof user, "%s", "abcdefghijk")',
  'strncpy(user.name, "bob", sizeof user)',
  'fgets(user.name, sizeof user, input)',
  'label(user.name, sizeof user)',
];

for (const [call, name] of matrix(TEXT_CALLS, DEBUGGERS)) {
  it(`keeps ${call} to its array, under ${name}`, async () => {
    const [program, flags] = [naming(call), ['--debugger', name]];
    assert.deepEqual(targetsOf(await check(program, flags)), ['user.name']);
    assert.deepEqual(targetsOf(await why(program, [...flags, '--at', 'program.c:8', 'user.id'])), ['user.name']);
  });
}

it("proves a read of the whole struct safe, but not text with the struct's size", async () => {
  const program = naming(`fread(user.name, 1, sizeof user, input);\n${TEXT_CALLS[0]}`);
  const { stdout, stderr } = await clobberscope(['scan', program]);
  assert.match(stdout + stderr, /, 1 proved safe/);
});

for (const [start, name] of matrix(['data()', 'begin()'], DEBUGGERS)) {
  it(`keeps an algorithm that is given ${start} to its std::array, under ${name}`, async () => {
    const { program } = compileText(
      `#include <algorithm>
#include <array>
struct Row { std::array<int, 4> cells{}; int id = 7; };
int main() {
  Row full, over;
  std::fill_n(full.cells.${start}, 4, 9);
  std::fill_n(over.cells.${start}, 5, 9);
  return 0;
}`,
      { name: 'program.cpp' },
    );
    const flags = ['--debugger', name];
    assert.deepEqual(targetsOf(await check(program, flags)), ['over.cells']);
    assert.deepEqual(targetsOf(await why(program, [...flags, '--at', 'program.cpp:8', 'over.id'])), ['over.cells']);
  });
}

for (const name of DEBUGGERS) {
  it(`does not blame a cursor for the buffer that it points to, under ${name}`, async () => {
    const { program } = compileText(`struct cursor { char *at; long count; };
static char *room(struct cursor *cursor) { cursor->count++; return cursor->at++; }
static void emit(struct cursor *cursor, int length) {
  while (length--)
    *room(cursor) = 'x';
}
int main(void) {
  struct { char text[16]; int id; } record = { "", 7 };
  struct cursor cursor = { record.text, 0 };
  emit(&cursor, 18);
  return 0;
}`);
    const flags = ['--debugger', name];
    assert.deepEqual(summarise((await check(program, flags)).findings), []);
    const { writes, findings } = await why(program, [...flags, '--at', 'program.c:11', 'record.id']);
    const verdicts = writes.filter(({ stack }) => stack.length > 1).map(({ verdict }) => verdict);
    assert.deepEqual([[...new Set(verdicts)], summarise(findings)], [['unknown'], []]);
  });
}

for (const call of ['sscanf("aaaaa bb", "%s %s"', 'fscanf(fmemopen("aaaaa bb", 8, "r"), "%s %s"']) {
  it(`gives a lower bound for a string that a later output of ${call.slice(0, 6)} ran into`, async () => {
    const { program } = compileText(`#include <stdio.h>
int main(void) {
  struct { char low[4], high[8]; } s = { "", "" };
  ${call}, s.low, s.high);
  return 0;
}`);
    assert.match((await check(program)).findings[0].detail, /scanf wrote at least 5 bytes into s\.low/);
  });
}
