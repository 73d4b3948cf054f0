// What check and scan say first, and how they exit, when they could not look at everything.
import assert from 'node:assert/strict';
import { chmodSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { loadCase } from '../support/cases';
import {
  check,
  clobberscope,
  compile,
  compileText,
  DEBUGGERS,
  ROOT,
  scan,
  scratch,
  tool,
  writeFiles,
} from '../support/toolchain';

const SETS = 'static void set(int *out) {\n*out = 1; }\nint main(int count, char **words) { int value;\n';
const CORRECT = `${SETS}set(&value);\nreturn 0; }`;

async function assertSays(args, firstLine, exitCode) {
  const { stdout, stderr, code } = await clobberscope(args);
  assert.match(stdout.split('\n')[0], firstLine, stdout + stderr);
  assert.equal(code, exitCode);
  assert.doesNotMatch(stdout.replace(/.*/, ''), /no findings/i);
}

function gdbWith(faults) {
  const words = [process.execPath, join(ROOT, 'test/fixtures/failing-probe.mjs'), tool('gdb'), JSON.stringify(faults)];
  const path = join(writeFiles({ gdb: `#!/bin/sh\nexec '${words.join("' '")}' "$@"\n` }), 'gdb');
  chmodSync(path, 0o755);
  return ['--debugger-path', path];
}

it('a run that reached no statement to check fails, in every format', async () => {
  const { program } = compileText(`${SETS}if (count > 1)\nset(&value);\nreturn 0; }`);
  const cause = 'Nothing was checked: the run reached none of the statements that need checking';
  await assertSays(['check', program], new RegExp(`^${cause}`), 2);
  const { outcome, headline, complete, unchecked, code } = await check(program, ['--debugger', 'lldb']);
  assert.deepEqual([outcome, headline, complete, unchecked, code], ['failed', cause, false, [cause], 2]);
  const [run] = JSON.parse((await clobberscope(['check', '--format', 'sarif', program])).stdout).runs[0].invocations;
  assert.deepEqual(
    [run.executionSuccessful, run.toolExecutionNotifications],
    [false, [{ level: 'error', message: { text: cause } }]],
  );
  await assertSays(['check', '--', program, 'more'], /^No findings in program: 2 statements checked/, 0);
});

it('a program without a statement to check passes, and is not called clean', async () => {
  const { program } = compileText('int main(void) { int n = 0;\nreturn n; }');
  for (const job of ['check', 'scan'])
    await assertSays([job, '--require-complete', program], new RegExp(`^Nothing to ${job} in program`), 0);
});

it('a crash, an exec and a timeout are said first', async () => {
  const after = (text) => compileText(`${SETS}set(&value);\n${text}; }`).program;
  await assertSays(['check', '--no-rerun', after('abort()')], /^Incomplete: the program crashed with SIGABRT/, 2);
  await assertSays(['check', after('execl("/bin/true", "true", 0L)')], /^Incomplete: the program replaced itself/, 0);
  const waiting = compileText(`${SETS}pause();\nset(&value); }`).program;
  await assertSays(
    ['check', '--timeout', '0.2', waiting],
    /^Nothing was checked: the program was ended by the timeout/,
    2,
  );
});

it('a debugger that lists no functions gives no all-clear and no advice to build with -g', async () => {
  const { program } = compileText(CORRECT);
  const blind = gdbWith({ outline: { files: [] }, locate: { lines: [] } });
  await assertSays(['check', ...blind, program], /^Nothing was checked: the debugger listed no function/, 2);
  await assertSays(['scan', ...blind, program], /^Nothing was scanned: the debugger listed no function/, 2);
});

it('functions that the debugger does not list are checked by their lines, and a scan names them', async () => {
  const [bug, unlisted] = [loadCase('bugs', 'used-length.c'), gdbWith({ outline: { files: [] } })];
  assert.deepEqual(
    (await check(bug.build(), unlisted)).findings.map(({ line }) => line),
    [bug.line],
  );
  await assertSays(['scan', ...unlisted, compileText(CORRECT).program], /^Nothing was scanned: .* of set, main/, 2);
});

it("a probe's error is an error, also when it costs only one statement", async () => {
  const { program } = compileText(CORRECT);
  const once = gdbWith({ capture: { op: 'broken', from: 3, to: 3 } });
  await assertSays(['check', ...once, program], /^Incomplete: a statement could not be checked \(.*broken/, 2);
  for (const job of ['check', 'scan']) {
    const { stdout, stderr, code } = await clobberscope([job, ...gdbWith({ outline: { op: 'broken' } }), program]);
    assert.deepEqual([stdout, /broken/.test(stderr), code], ['', true, 2]);
  }
});

it('a source file that is missing or has changed is said first', async () => {
  const folder = writeFiles({ 'main.c': CORRECT, 'more.c': 'void clear(int *out) { *out = 0; }' });
  const program = compile(join(folder, 'main.c'), { flags: [join(folder, 'more.c')] });
  rmSync(join(folder, 'more.c'));
  for (const job of ['check', 'scan']) await assertSays([job, program], /^Incomplete: 1 source file not found/, 0);
  const edited = compileText(CORRECT);
  utimesSync(edited.source, new Date(), new Date(Date.now() + 60_000));
  await assertSays(['scan', edited.program], /^Nothing was scanned: program.c changed/, 2);
});

it('a function that was asked for and is not in the program fails', async () => {
  const { program } = compileText(`#ifdef MORE\nvoid unused(int *out) {\n*out = 0; }\n#endif\n${CORRECT}`);
  for (const job of ['check', 'scan'])
    await assertSays([job, '--function', 'unused', program], /^Nothing was \w+: the debug.* no code/, 2);
});

it("counts a forked child's statements as checked", async () => {
  const { program } = compileText(`${SETS}if (fork() == 0)\nset(&value);\nreturn 0; }`);
  const { outcome, coverage } = await check(program);
  assert.deepEqual([outcome, coverage.everyPass, coverage.neverReached], ['clean', 2, 0]);
});

it('says that a second run did not get to the fork', async () => {
  const { program } = compileText(
    `${SETS}if (mkdir("lock", 0700))\nreturn puts("it is locked");\nset(&value);\nfork();\nreturn 0; }`,
  );
  const { unchecked } = await check(program, ['--cwd', scratch()]);
  assert.match(unchecked.join(), /only the parent process was checked, since a second run did not get.*"it is locked"/);
});

for (const name of DEBUGGERS) {
  it(`advises -g under ${name} only where compiled code has variables that the debug info lacks`, async () => {
    const under = ['--debugger', name];
    const global = 'int on, mode;\nint main(void) {\nif (on) mode = 1;\n  else mode = 2;\n  return 0; }';
    assert.equal((await scan(compileText(global).program, under)).outcome, 'nothing-to-check');
    const uninitialised = '#include <string.h>\nint main(void) {\nchar tag[4];\nstrcpy(tag, "ab");\nreturn 0; }';
    const { stderr, code } = await scan(compileText(uninitialised, { flags: ['-g1'] }).program, under);
    assert.deepEqual([/has no variables, as with -g1/.test(stderr), code], [true, 2]);
  });
}

it('does not say that a function is missing when another #if branch defines it', async () => {
  const twice =
    '#ifdef _WIN32\nint other;\n\nvoid map(int *out) {\n*out = 1; }\n#else\nvoid map(int *out) {\n*out = 2; }\n#endif\n';
  const { unchecked } = await scan(
    compileText(`${twice}static inline void unused(int *out) {\nif (sizeof(long) > 4)\n*out = 0; }\n${CORRECT}`)
      .program,
  );
  assert.match(unchecked[0], /^The debug info has no code for some functions.*: unused$/);
});

for (const name of DEBUGGERS) {
  it(`places a fortify abort in the program's own code under ${name}`, async () => {
    const { program } = compileText(
      '#include <stdio.h>\n#include <string.h>\nint main(int count, char **words) { char name[8];\nstrcpy(name, words[0]);\nreturn puts(name); }',
      { flags: ['-O2', '-D_FORTIFY_SOURCE=2'] },
    );
    const { unchecked } = await check(program, ['--debugger', name, '--no-rerun']);
    assert.match(unchecked[0], /crashed with SIGABRT at program.c:4;/);
  });
}

it('says how the run that was to explain a crash ended, and never that the program did not crash', async () => {
  const program = compile(join(ROOT, 'test/fixtures/lock-left-by-crash.c'), { flags: ['-fstack-protector-strong'] });
  const { stdout, code } = await clobberscope(['check', '--cwd', scratch(), program]);
  assert.match(stdout, /crashed with SIGABRT[^]*exited with code 3 .*"the ledger is locked by another process"/);
  assert.doesNotMatch(stdout, /did not crash/);
  assert.equal(code, 1);
});

it('calls nothing unchecked that a macro only makes look like a function or a call', async () => {
  const text = [
    '#include <stdio.h>',
    '#ifdef VERBOSE\n#define TRACE(what) fprintf(stderr, "%s", what), set(what)\n#else\n#define TRACE(what)\n#endif',
    'void set(void *);',
    'void renamed(int *out) {\nTRACE(out);\n*out = 1; }',
    'int main(int count, char **words) { int value, *out = &value;\nswitch (count) {',
    'CASE(1) {\n*out = 2; }\n}\nrenamed(out);\nreturn 0; }',
  ].join('\n');
  const { program } = compileText(text, { flags: ['-Drenamed=other', '-DCASE(n)=case n:'] });
  for (const job of [check, scan]) {
    const { outcome, unchecked } = await job(program);
    assert.deepEqual([outcome, unchecked.filter((note) => !note.startsWith('Only a run'))], ['clean', []]);
  }
});

it('names a generated file whose statements #line has moved', async () => {
  const { program } = compileText(
    `${SETS}set(&value);\n#line 1 "grammar.y"\nset(&value);\nreturn 0; }\nvoid yyerror(int *out) {\nif (sizeof(long) > 2)\n*out = 0; }`,
    { flags: ['-Dyyerror=own_error'] },
  );
  for (const job of [check, scan]) {
    const notes = (await job(program)).unchecked.join();
    assert.match(notes, /#line .* not looked at: program.c/);
    assert.doesNotMatch(notes, /no code for/);
  }
});
