import assert from 'node:assert/strict';
import { it } from 'node:test';
import { summarise } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { matrix } from '../support/matrix';
import { check, compileText, DEBUGGERS, why } from '../support/toolchain';

/** `puts` allocates the block that lies below `buf`. */
function onHeap(statements) {
  return compileText(`#include <stdio.h>
#include <stdlib.h>
struct cursor { int *at; } cursor;
int main(void) {
  puts("start");
  int *buf = calloc(10, 1);
  ${statements}
  _Exit(0);
}`).program;
}

const HEAP_CASES = [
  {
    name: 'a negative index',
    statements: 'buf[-5] = 1;',
    detail: 'The store to buf[-5] wrote 4 bytes at offset -20 of buf, a heap block of 10 bytes',
    fix: 'keep the index -5 from going below 0',
  },
  {
    name: 'a pointer that was stepped back',
    statements: 'int *p = buf;\np -= 5;\n*p = 1;',
    detail: 'The store to *p wrote 4 bytes at offset -20 of buf, a heap block of 10 bytes',
    fix: '',
  },
  {
    name: 'a pointer into its middle',
    statements: 'cursor.at = buf + 1;\ncursor.at[2] = 1;',
    detail:
      'The store to cursor.at[2] wrote 4 bytes at offset 12 of the block that cursor.at points into, a heap block of 10 bytes',
    fix: '',
  },
];

for (const [{ name, statements, detail, fix }, debuggerName] of matrix(HEAP_CASES, DEBUGGERS)) {
  it(`names the block that ${name} leaves, under ${debuggerName}`, async () => {
    const { findings } = await check(onHeap(statements), ['--debugger', debuggerName]);
    assert.deepEqual(
      findings.map((finding) => [finding.detail, finding.fix]),
      [[detail, fix]],
    );
  });
}

function switching(call) {
  return compileText(`#include <ucontext.h>
static ucontext_t scheduler, task;
static long rate;
static char stack[1024];
static void run(void) { volatile char packet[1200]; for (int i = 0; i < 1200; i++) packet[i] = 0x5a; }
static void resume(ucontext_t *next) { swapcontext(&scheduler, next); }
int main(void) {
  rate = 9600;
  getcontext(&task);
  task.uc_stack.ss_sp = stack;
  task.uc_stack.ss_size = sizeof stack;
  task.uc_link = &scheduler;
  makecontext(&task, run, 0);
  ${call};
  return rate == 9600;
}`).program;
}

for (const [call, name] of matrix(['swapcontext(&scheduler, &task)', 'resume(&task)'], DEBUGGERS)) {
  it(`does not blame the argument of ${call} for a task's stack, under ${name}`, async () => {
    const { findings, checked } = await check(switching(call), ['--debugger', name]);
    assert.ok(checked > 0);
    assert.deepEqual(summarise(findings.filter(({ target }) => /task|scheduler|next/.test(target.name))), []);
  });
}

it('does not blame an argument that a run from the array below it passed through', () => {
  const { program, source } = compileText(`static char line[16];
static long count, limit;
static void fill(void *unused) { for (char *p = line; p < line + 32; p++) *p = 'x'; }
int main(void) {
  fill(&count);
  return limit == 0;
}`);
  return Debuggee.with('gdb', program, { breakAt: [source, 5] }, async (debuggee) => {
    await debuggee.resume('next');
    assert.notEqual((await debuggee.row('limit')).value, '0');
    assert.deepEqual(summarise(debuggee.findings), []);
  });
});

const SMASHES = [
  {
    name: 'a line that only reads the buffer',
    body: 'char value[8];\nfill(value, size);\nshow(value);',
    told: [7, 'value', 'where the damage was noticed'],
  },
  {
    name: 'the nearer of two buffers',
    body: 'char value[8], other[8];\nmemset(value, 1, size);\nmemset(other, 1, 8);',
    told: [7, 'stack canary', 'where the damage was noticed'],
  },
  {
    name: 'the last of two lines that write it',
    body: 'char value[8];\nmemset(value, 1, size);\nvalue[1] = 0;',
    told: [7, 'value', 'where the damage was noticed'],
  },
  {
    name: 'a buffer that is in view, when another is not',
    body: 'char value[8]; memset(value, 1, 8);\n{ char inner[8];\nmemset(inner, 1, size); }',
    told: [7, 'stack canary', 'where the damage was noticed'],
  },
  {
    name: 'a library call that only reads',
    body: 'char value[8];\nmemset(value, 1, size);\nsize = strlen(value);',
    told: [5, 'value', 'the only one that writes to value'],
  },
];

for (const [{ name, body, told }, debuggerName] of matrix(SMASHES, DEBUGGERS)) {
  it(`does not blame ${name} for a canary whose write was not seen, beside ${debuggerName}`, () => {
    const { program } = compileText(
      `#include <string.h>
static void fill(char *out, int size) { memset(out, 1, size); } static int show(char *text) { return text[0]; }
static void parse(int size) {
${body}
}
int main(void) { parse(20); return 0; }`,
      { flags: ['-fstack-protector-strong'] },
    );
    return Debuggee.with(debuggerName, program, {}, async (debuggee) => {
      await debuggee.resume('continue');
      assert.deepEqual(
        debuggee.findings.map(({ line, target, detail, fix }) => [
          line,
          target.name,
          detail.split('this line is ')[1],
          fix,
        ]),
        [[...told, '']],
      );
    });
  });
}

for (const name of DEBUGGERS) {
  it(`names a callee in an unnamed namespace, under ${name}`, async () => {
    const { program } = compileText(
      `#include <cstring>
namespace {
void clear(void *out) {
  std::memset(out, 0, 8);
}
}
int main() { struct { int a; float b; } s = { 1, 1.1f };
clear(&s.a);
return 0; }`,
      { name: 'program.cpp', flags: ['-fno-builtin'] },
    );
    const { findings } = await why(program, ['--debugger', name, '--at', 'program.cpp:9', 's.b']);
    assert.deepEqual(
      findings.map(({ detail }) => detail),
      ['memset in clear wrote 8 bytes through &s.a, which holds 4 (int)'],
    );
  });
}

it('gives only the amounts that were written', async () => {
  const { program } = compileText(
    `#include <signal.h>
#include <stdio.h>
#include <string.h>
struct { char text[8]; char next[200]; } s = { "abcdef" };
struct { int n; char next[200]; } t;
int main(int count, char **words) {
  strcat(s.text, "ghij");
  memcpy(s.text + 6, "ABCD", count + 3);
  fread(&t.n, 8, 1, fmemopen("12345", 5, "r"));
  sigfillset((sigset_t *)&t.n);
  return 0;
}`,
    { flags: ['-fno-builtin'] },
  );
  assert.deepEqual(
    (await check(program)).findings.map(({ detail }) => detail.split(',')[0]),
    [
      'strcat lengthened the string to 11 bytes in s.text',
      'memcpy wrote 4 bytes (count + 3) at offset 6 of s.text',
      'fread wrote up to 8 bytes through &t.n',
      'sigfillset wrote up to 128 bytes (sigset_t) through &t.n',
    ],
  );
});
