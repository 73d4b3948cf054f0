import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { loadCase } from '../support/cases';
import { assertFails, assertNoneLeft, refusing } from '../support/commands';
import { assertGolden } from '../support/golden';
import { questionOf } from '../support/questions';
import { CLI, clobberscope, compileText, DEBUGGERS, GDB_MINIMAL, run, why } from '../support/toolchain';
import { inTurn } from '../support/matrix';

const changes = ({ writes }) => writes.map(({ before, after, line, by }) => `${before}→${after} ${line} ${by}`);
const ask = (text, flags, options = {}) => why(compileText(text, options).program, flags);

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  const under = ['--debugger', name];
  describe(`the why command under ${name}`, () => {
    inItsTurn("counts passes, and lists the kernel's writes among the program's", async () => {
      const { program } = compileText(
        '#include <unistd.h>\nint main(void) { int ends[2]; char got = 0; pipe(ends); write(ends[1], "\\1\\5\\7", 3);\nfor (int i = 0; i < 3; i++) {\nread(ends[0], &got, 1);\ngot++;\n} return 0; }',
      );
      const all = ['6→7 4 kernel', '5→6 5 program', '2→5 4 kernel', '1→2 5 program', '0→1 4 kernel'];
      assert.deepEqual(changes(await why(program, [...under, '--at', 'program.c:5', 'got'])).slice(0, 5), all);
      const second = await why(program, [...under, '--at', 'program.c:5', '--pass', '2', 'got']);
      assert.deepEqual([changes(second).slice(0, 3), second.subject.value, second.code], [all.slice(2), '5', 0]);
    });

    inItsTurn('says that no stray write caused a null pointer or a failed assertion', async () => {
      const unset = await ask('int one, *chosen = &one;\nint main(void) {\nchosen = 0;\nreturn *chosen; }', under);
      assert.deepEqual([unset.code, unset.findings, unset.subject.name, unset.writes[0].line], [0, [], 'chosen', 3]);
      assert.match(unset.message, /SIGSEGV at program.c:4, and no stray write was found: chosen is NULL because/);
      const failed = await ask(
        '#include <assert.h>\nint main(int count, char **words) {\nassert(count == 2); }',
        under,
      );
      assert.deepEqual([failed.code, failed.findings, failed.subject], [0, [], null]);
      assert.match(failed.message, /SIGABRT at program.c:3: an assertion failed/);
    });

    inItsTurn("refuses to give another run's answer", async () => {
      const { code, stdout, stderr } = await ask(
        '#include <unistd.h>\nint id;\nint main(void) { id = getpid();\nreturn 0; }',
        [...under, '--at', 'program.c:4', 'id'],
      );
      assert.deepEqual([code, stdout], [2, '']);
      assert.match(stderr, /second run did not repeat the first: id had another value/);
    });

    inItsTurn('follows a library that is loaded later, and leaves a forked child unharmed and ended', async () => {
      const library = compileText(
        'static struct { char tag[2]; short uses; } state = { "", 5 };\nint work(int at) {\nstate.tag[at] = 9;\nreturn state.uses; }',
        { name: 'plugin.c', flags: ['-shared', '-fPIC'] },
      ).program;
      const { program } = compileText(
        `#include <dlfcn.h>\n#include <sys/wait.h>\n#include <unistd.h>\nint main(void) { int status, (*work)(int) = dlsym(dlopen("${library}", RTLD_NOW), "work");
         if (fork() == 0) _exit(work(3) & 0);\nwait(&status); if (fork() == 0) pause();\nreturn work(2 + status); }`,
      );
      const answer = await why(program, [...under, '--at', 'plugin.c:4', 'state.uses']);
      assert.deepEqual(
        [changes(answer), answer.findings[0].target.name],
        [['5→9 3 program'], 'state.tag'],
        answer.stderr,
      );
      await assertNoneLeft(program);
    });

    inItsTurn('finds the same heap block and local when addresses are random', async () => {
      const { program } = compileText(
        '#include <stdlib.h>\nvoid f(void) { int local = 1, *block = malloc(4);\n*block = 7; local++;\nfree(block); }\nint main(void) { f(); return 0; }',
      );
      for (const [expression, value] of [
        ['*block', '7'],
        ['local', '2'],
      ]) {
        const args = [
          process.execPath,
          CLI,
          'why',
          '--format',
          'json',
          ...under,
          '--at',
          'program.c:4',
          expression,
          '--',
          program,
        ];
        const { stdout, stderr } = await run(refusing('SYS_personality'), args);
        assert.deepEqual([JSON.parse(stdout || '{}').writes?.[0].after, stderr], [value, '']);
      }
    });
  });
}

describe('the why command', () => {
  const late = loadCase('why', 'late-global.c');

  it('prints a readable answer, and the output of the first run alone', async () => {
    const { stdout, stderr } = await clobberscope(['why', ...questionOf(late), '--', late.build()]);
    assertGolden('why-report', stdout);
    assert.equal(stderr, 'level 0\n');
  });

  it('writes SARIF, and names where a block was freed', async () => {
    const freed = loadCase('why', 'freed-then-reused.c');
    const { stdout } = await clobberscope(['why', '--format', 'sarif', ...questionOf(freed), '--', freed.build()]);
    const [{ ruleId, message }] = JSON.parse(stdout).runs[0].results;
    assert.deepEqual([ruleId, /freed, at freed-then-reused.c:22 in main/.test(message.text)], ['use-after-free', true]);
  });

  it("asks at the program's end, about a global or a local of main, and passes its input to every run", async () => {
    const { program } = compileText(
      '#include <stdio.h>\nstatic int total;\nint main(void) { int last = 0;\nwhile (scanf("%d", &last) == 1)\ntotal += last;\nreturn 0;\n}',
    );
    for (const [expression, expected] of [
      ['total', ['3→7 5 program', '0→3 5 program']],
      ['last', ['3→4 4 program', '0→3 4 program']],
    ]) {
      const { stdout } = await clobberscope(['why', '--format', 'json', '--stdin', '-', expression, '--', program], {
        input: '3 4',
      });
      assert.deepEqual(changes(JSON.parse(stdout)).slice(0, 2), expected);
    }
  });

  it('asks at the exit when a handler recovers from a fault, and else says that it asked at the fault', async () => {
    const text = (code) =>
      `#include <setjmp.h>\n#include <signal.h>\n#include <unistd.h>\nint g = 7; sigjmp_buf back;
       void recover(int number) { if (${code}) _exit(${code}); siglongjmp(back, 1); }
       int main(void) { signal(SIGSEGV, recover); if (!sigsetjmp(back, 1)) *(volatile int *)0 = 1;
       g = 8; return 0; }`;
    const [recovered, ended] = [await ask(text(0), ['g']), await ask(text(3), ['g'])];
    assert.deepEqual([changes(recovered), recovered.notes], [['7→8 7 program'], []], recovered.stderr);
    assert.deepEqual(
      [ended.subject.value, ended.notes],
      ['7', ['This is as things stood when the program got SIGSEGV at program.c:6']],
    );
  });

  it('keeps the newest of many writes, and an old stray one', async () => {
    const { writes, omitted, code } = await ask(
      'struct { char a[4]; int count; } s;\nint main(int at, char **words) {\ns.a[at + 3] = 1;\nfor (int i = 0; i < 1500; i++)\ns.count++;\nreturn 0; }',
      ['--at', 'program.c:6', 's.count'],
    );
    assert.deepEqual(
      [code, writes[0].after, writes.at(-1).verdict, writes.length + omitted],
      [1, '1501', 'stray', 1501],
    );
  });

  it('names what is wrong with a question', async () => {
    const program = late.build();
    for (const [args, message] of [
      [['--at', 'late-global.c:28', 'nothing'], /nothing is not known in main, at late-global.c:28/],
      [['--at', 'late-global.c:28', '--pass', '2', 'cursor'], /is reached only 1 time/],
      [['--at', 'late-global.c:2', 'cursor'], /late-global.c:2 has no code/],
      [['--at', 'other.c:2', 'cursor'], /other.c is none of the program's source files/],
      [['--at', 'late-global.c', 'cursor'], /--at needs FILE:LINE/],
      [['--at', 'late-global.c:28'], /Name what to ask about/],
      [['--pass', '2', 'cursor'], /--pass needs --at/],
      [['remember(1)'], /functions in the program are never called/],
      [['a', '+'], /Put the expression in quotes/],
      [['--debugger-path', GDB_MINIMAL, 'cursor'], /needs a debugger with Python/],
    ] as const)
      await assertFails(['why', ...args, '--', program], message);
    const endless = compileText('int x;\nint main(void) {\nif (x)\nx = 2;\nfor (;;); }').program;
    await assertFails(
      ['why', '--timeout', '1', '--at', 'program.c:4', 'x', '--', endless],
      /no answer within the timeout of 1 s/,
    );
    await assertNoneLeft(endless);
  });
});
