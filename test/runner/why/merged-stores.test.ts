import assert from 'node:assert/strict';
import { it } from 'node:test';
import { traceWriter } from '../../../src/runner/why/trace-writer';
import { Debuggee } from '../../support/debuggee';
import { ALL, matrix } from '../../support/matrix';
import { flagsOf, WATCH_WAYS } from '../../support/questions';
import { compileText, why } from '../../support/toolchain';

const PROGRAM = `#define APART __attribute__((noinline))
struct Box { int left, top, right, bottom; } box, own, twice;
struct { unsigned mode : 3, level : 5; } flags, one_line;
char text[4] = "abc";
int choice;
APART void place(struct Box *to) {
  to->left = 7;
  to->top = 8;
  to->right = 9;
  to->bottom = 10;
}
APART void shift(int by) {
  own.left = by;
  own.top = by + 1;
  own.right = by + 2;
  own.bottom = by + 3;
  flags.mode = 5;
  flags.level = 9;
}
APART void finish(char *end) {
  *end++ = '}';
  *end = 0;
}
APART void choose(int wanted) {
  if (wanted)
    choice = 26;
  else
    choice = 28;
}
static inline void lower(struct Box *to, int by) { to->top = by + 1; }
APART void again(int by) {
  twice.top = by;
  twice.left = by;
  lower(&twice, by);
  twice.right = by + 2;
  twice.bottom = by + 3;
}
APART void set_both(void) { one_line.mode = 5; one_line.level = 9; }
APART void done(void) {
  __asm__ volatile("nop" ::: "memory");
}
int main(int count, char **words) {
  place(&box), shift(count), finish(text + count), choose(count - 1), again(count), set_both();
  done();
}
`;

const programs: Record<string, string> = {};
async function ask(expression: string, compiler: string, way: string[], level = '-O2') {
  const program = (programs[compiler + level] ??= compileText(PROGRAM, { compiler, flags: [level] }).program);
  const answer = await why(program, [...(await flagsOf(way)), '--at', 'program.c:40', expression]);
  assert.equal(answer.code, 0, answer.message ?? answer.stderr);
  return answer;
}

const WAYS = WATCH_WAYS.flatMap((way, index) =>
  (index % 3 ? ['clang', 'gcc'] : ['gcc', 'clang']).map((compiler) => [compiler, way] as const),
);

const EXACT: [string, number, string][] = [
  ['box.right', 9, 'to->right'],
  ['own.top', 14, 'own.top'],
  ['flags.mode', 17, 'flags.mode'],
  ['flags.level', 18, 'flags.level'],
  ['text[1]', 21, '*end++'],
  ['choice', 28, 'choice'],
];

for (const [[expression, line, through], [compiler, way]] of matrix(EXACT, WAYS))
  it(`finds the statement behind the merged store to ${expression} by ${compiler} under ${way.join(' by ')}`, async () => {
    const { writes, message } = await ask(expression, compiler, way);
    assert.ok(message.includes(` because program.c:${line} `), message);
    assert.deepEqual([writes[0].stack[0].line, writes[0].through], [line, through]);
  });

for (const [expression, [compiler, way]] of matrix(['twice.top', 'box'], ALL ? WAYS : WAYS.slice(1, 3)))
  it(`says that the line is not certain for ${expression} by ${compiler} under ${way.join(' by ')}`, async () => {
    const { writes, message, notes } = await ask(expression, compiler, way);
    assert.match(message, /because optimised code at or near program\.c:\d+ /);
    assert.equal(writes[0].approximate, true);
    if (expression === 'twice.top') assert.doesNotMatch(writes[0].through ?? '', /left|right|bottom/);
    assert.match(notes.join(), /Build with -O0/);
  });

for (const [compiler, way] of WAYS.slice(2, 4))
  it(`does not give a merged store the name of the byte before, by ${compiler} under ${way.join(' by ')}`, async () => {
    const { message } = await ask('text[2]', compiler, way);
    assert.match(message, /because (program\.c:22 assigned it, as \*end|optimised code at or near \S+ wrote it)$/);
  });

it('finds the branch behind a store that has line 0', async () => {
  const { message } = await ask('choice', 'clang', ['lldb', 'hardware']);
  assert.equal(message, 'choice is 28 because program.c:28 assigned it');
});

for (const [expression, way] of matrix(['one_line.level'], WATCH_WAYS.slice(0, 2)))
  it(`tells bit-fields of one byte on one line apart under ${way.join(' by ')}`, async () => {
    const { message } = await ask(expression, 'gcc', way, '-O0');
    assert.equal(message, 'one_line.level is 9 because program.c:38 assigned it');
  });

it('finds the statement behind a merged store when tracing too', () => {
  const { source, program } = compileText(PROGRAM, { flags: ['-O2'] });
  return Debuggee.with('gdb', program, { breakAt: [source, 13] }, async (debuggee) => {
    const { range } = await debuggee.row('own');
    const top = { address: range.address + 4n, size: 4 };
    const { history } = await debuggee.withRunControl((runControl) =>
      traceWriter(runControl, debuggee.analyser, 'own.top', top),
    );
    assert.deepEqual([history.writes[0].line, history.writes[0].through], [14, 'own.top']);
  });
});
