import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, it } from 'node:test';
import { assertCaught, loadCase, summarise } from '../support/cases';
import { assertFails, assertNoneLeft, refusing } from '../support/commands';
import { assertGolden } from '../support/golden';
import {
  check,
  CLI,
  clobberscope,
  compile,
  compileText,
  DEBUGGERS,
  ROOT,
  run,
  scratch,
  writeFiles,
} from '../support/toolchain';
import { inTurn } from '../support/matrix';

const usedLength = loadCase('bugs', 'used-length.c');
const ECHO = `#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int main(int count, char **words) { char text[200] = "";
  for (int i = 1; i < count; i++) printf("[%s]", words[i]);
  printf("<%s>", fgets(text, sizeof text, stdin) ? text : "no input");
  printf("{%s}", getenv("GREETING") ? getenv("GREETING") : "");
  printf("(%s)\\n^done,*stopped\\n", getcwd(text, sizeof text));
  return 3; }`;
/** With an input, the command does not run in the warm process. */
const OWN_PROCESS = { input: '' };
const ENDLESS =
  '#include <unistd.h>\nstatic void set(int *out) { *out = 1; }\nint main(void) { int value; fork();\nfor (;;)\nset(&value); }';

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  const under = ['--debugger', name];
  describe(`the check command under ${name}`, () => {
    inItsTurn(
      'passes arguments, input, environment and folder intact, and keeps the output out of the report',
      async () => {
        const words = ['two words', `it's "quoted"`, '$HOME `id` *', '', '--format', 'line\nbreak', 'ünï\\'];
        const folder = writeFiles({ 'in put': 'from a file' });
        const { stderr, code } = await check(
          compileText(ECHO).program,
          [...under, '--stdin', join(folder, 'in put'), '--env', "GREETING=a 'b'=c", '--cwd', folder],
          words,
        );
        assert.equal(
          stderr,
          `${words.map((word) => `[${word}]`).join('')}<from a file>{a 'b'=c}(${folder})\n^done,*stopped\n`,
        );
        assert.equal(code, 0);
      },
    );

    inItsTurn('passes its own input on only when asked', async () => {
      const { program } = compileText(ECHO);
      assert.match(
        (await clobberscope(['check', ...under, '--stdin', '-', program], { input: 'piped' })).stderr,
        /^<piped>/,
      );
      assert.match((await clobberscope(['check', ...under, program], { input: 'piped' })).stderr, /^<no input>/);
    });

    inItsTurn('ends an endless program and its child at the timeout', async () => {
      const { program } = compileText(ENDLESS);
      const { unchecked, code, complete } = await check(program, [...under, '--timeout', '3'], [], OWN_PROCESS);
      assert.match(unchecked.join('\n'), /timeout of 3 s[^]*called fork/);
      assert.deepEqual([code, complete], [0, false]);
      await assertNoneLeft(program);
    });

    inItsTurn('leaves no process behind when it is interrupted', async () => {
      const { program } = compileText(ENDLESS.replace('fork();', 'write(2, "up", 2);'));
      const command = spawn(process.execPath, [CLI, 'check', ...under, program]);
      await once(command.stderr, 'data');
      command.kill('SIGINT');
      assert.deepEqual(await once(command, 'exit'), [2, null]);
      await assertNoneLeft(program);
    });

    inItsTurn('makes few stops in a billion rounds', async () => {
      const { program } = compileText(
        'static void add(int *sum) { *sum += 1; }\nint main(void) { int sum = 0; struct { short a, b; } s = { 0, 1 };\nfor (int i = 0; i < 500000000; i++)\nadd(&sum);\nfor (int i = 0; i < 500000000; i++) add(&sum);\nadd((int *)&s.a);\nreturn 0; }',
      );
      const { checked, findings } = await check(program, under);
      assert.deepEqual(
        findings.map(({ line }) => line),
        [6],
      );
      assert.ok(checked < 1000, `${checked} stops`);
    });

    inItsTurn('checks only the functions that are named', async () => {
      const { program } = compileText(
        'static void wide(long *out) { *out = 0; }\nvoid first(void) { int a[1];\nwide((long *)a); }\nvoid second(void) { long b;\nwide(&b); }\nvoid never(void) {}\nvoid plain(void) { int c = 1; c++; }\nint main(void) { first(); second(); plain(); return 0; }',
      );
      assert.equal((await check(program, [...under, '--function', 'first'])).code, 1);
      assert.equal((await check(program, [...under, '--function', 'second'])).code, 0);
      assert.equal((await check(program, [...under, '--function', 'plain'])).code, 0);
      await assertFails(['check', ...under, '--function', 'never', program], /Nothing was checked: never never ran/);
      await assertFails(['check', ...under, '--function', 'absent', program], /No function named absent/);
    });

    inItsTurn('checks a library of the user, linked or loaded later', async () => {
      const library = join(scratch(), 'libown.so');
      const { source } = compileText(
        '#include <string.h>\nint work(void) { struct { char tag[2]; short count; } s = { "", 5 };\nstrcpy(s.tag, "abc");\nreturn s.count; }\nint main(void) {}',
      );
      compile(source, { flags: ['-shared', '-fPIC', '-Dmain=unused'], output: library });
      const linked = compileText('int work(void);\nint main(void) { return work() == 0; }', { flags: [library] });
      const loaded = compileText(
        `#include <dlfcn.h>\nint main(void) { void *library = dlopen("${library}", RTLD_NOW);\nint (*work)(void) = dlsym(library, "work");\nwork();\nreturn dlclose(library); }`,
      );
      for (const { program } of [linked, loaded])
        assert.deepEqual(
          (await check(program, under)).findings.map(({ file, line }) => [file, line]),
          [[source, 3]],
        );
    });

    inItsTurn('names a crash', () =>
      assertFails(
        ['check', ...under, compileText('int main(void) { int *none = 0;\n*none = 1; }').program],
        /crashed with SIGSEGV at program.c:2/,
      ),
    );

    inItsTurn('explains a crash by the write behind it, unless told not to run the program again', async () => {
      const late = loadCase('why', 'function-pointer.c');
      const { findings, code, complete } = await check(late.build('gcc', ['-O1']), under);
      assert.deepEqual(
        [findings.map(({ line, evidence }) => [line, evidence]), code, complete],
        [[[late.line, 'observed']], 1, false],
      );
      assert.equal((await check(late.build('gcc', ['-O1']), [...under, '--no-rerun'])).code, 2);
    });

    inItsTurn('checks a forked child', async () => {
      const { program } = compileText(
        '#include <sys/wait.h>\n#include <unistd.h>\nint main(int count, char **words) { struct { int a[1], b; } s = { { 0 }, 1 };\nif (fork() == 0) {\ns.a[count] = 0;\n_exit(0); }\nwait(0); }',
      );
      assert.deepEqual(
        (await check(program, under)).findings.map(({ line, evidence }) => [line, evidence]),
        [[5, 'observed']],
      );
    });

    inItsTurn('says how closely each statement was checked', async () => {
      const { program } = compileText(
        [
          'int main(int count, char **words) { int a[2], *p = a;',
          'a[1] = 0;',
          'a[count] = 0;',
          'for (int i = 0; i < 5000; i++)',
          'p[i & 1] = 0;',
          'if (count > 1)',
          'p[count] = 0;',
          '}',
        ].join('\n'),
      );
      const { coverage, unchecked } = await check(program, under);
      assert.deepEqual(coverage, { provedSafe: 1, everyPass: 1, sampled: 1, passedOver: 0, neverReached: 1 });
      assert.match(unchecked.join(), /Only some passes were checked of 1 line: program.c:5/);
    });

    inItsTurn('follows a wrapper, and a host without debug info to its plugin', async () => {
      const plugin = usedLength.build('gcc', ['-shared', '-fPIC', '-Dmain=work']);
      const host = compileText(
        '#include <dlfcn.h>\n#include <stdlib.h>\nint main(void) { return ((int (*)(void))dlsym(dlopen(getenv("PLUGIN"), RTLD_NOW), "work"))(); }',
        { flags: ['-g0'] },
      );
      const script = join(
        writeFiles({ run: `#!/bin/sh\nexport PLUGIN=${plugin}\nexec env A=1 ${host.program} "$@"\n` }),
        'run',
      );
      chmodSync(script, 0o755);
      assertCaught((await check(script, under)).findings, usedLength);
    });

    inItsTurn('takes other builds, or says what to change', async () => {
      const folder = writeFiles({ 'src/a.c': readFileSync(usedLength.source) });
      const build = (flag) => compile(join(folder, 'src/a.c'), { flags: [flag], output: join(folder, 'a') });
      for (const flag of [
        '-Og',
        `-ffile-prefix-map=${folder}=.`,
        `-ffile-prefix-map=${folder}=/build`,
        '-fsanitize=address',
      ]) {
        const { findings, unchecked } = await check(build(flag), under);
        assert.deepEqual(
          findings.map(({ file, line }) => [file, line]),
          [[join(folder, 'src/a.c'), usedLength.line]],
          flag,
        );
        assert.doesNotMatch(unchecked.join(), /not found/);
      }
      await assertFails(['check', ...under, build('-g1')], /has no variables, as with -g1/);
    });

    inItsTurn('names an exec', async () => {
      const { unchecked } = await check(
        compileText('#include <unistd.h>\nint main(void) { execl("/bin/true", "true", (char *)0); }').program,
        under,
      );
      assert.match(unchecked.join(), /replaced itself with exec/);
    });

    inItsTurn('lets a program handle its signals and run others', async () => {
      const { stderr, code } = await check(
        compileText(
          '#include <signal.h>\n#include <stdlib.h>\n#include <unistd.h>\nvoid on(int n) { write(2, "got", 3); }\nint main(void) { signal(SIGALRM, on); raise(SIGALRM);\nreturn system("echo child"); }',
        ).program,
        under,
      );
      assert.deepEqual([stderr.split('\n')[0], code], ['gotchild', 0]);
    });

    inItsTurn('names missing debug info', async () => {
      await assertFails(['check', ...under, usedLength.build('gcc', ['-g0'])], /no debug info/);
      await assertFails(['check', ...under, usedLength.build('gcc', ['-s'])], /no debug info/);
    });

    inItsTurn('names missing sources, and finds them by a source map', async () => {
      const { program, source } = compileText(readFileSync(usedLength.source, 'utf8'));
      const moved = join(scratch(), 'program.c');
      renameSync(source, moved);
      await assertFails(['check', ...under, program], /sources were not found: .*program.c/);
      assertCaught(
        (await check(program, [...under, '--source-map', `${dirname(source)}=${dirname(moved)}`])).findings,
        { ...usedLength, source: moved },
      );
    });

    inItsTurn('names a refused ptrace', async () => {
      const { code, stderr } = await run(refusing('SYS_ptrace'), [
        process.execPath,
        CLI,
        'check',
        ...under,
        usedLength.build(),
      ]);
      assert.deepEqual([code, /refused ptrace/.test(stderr)], [2, true], stderr);
    });

    inItsTurn('hints at padding and stale bytes only when asked', async () => {
      const text =
        '#include <stdio.h>\n#include <string.h>\nint main(void) { struct { char kind; int id; char name[8]; } m; memset(&m, FILL, sizeof m);\nm.kind = 1; m.id = 2; strcpy(m.name, "abc");\nfwrite(&m, sizeof m, 1, fopen("/dev/null", "w")); }';
      const [stale, cleared] = ['0x55', '0'].map((fill) => compileText(text, { flags: [`-DFILL=${fill}`] }).program);
      assert.deepEqual((await check(stale, under)).findings, []);
      assert.deepEqual((await check(cleared, [...under, '--enable', 'padding-leak'])).findings, []);
      assert.match(
        (await check(stale, [...under, '--enable', 'padding-leak'])).findings[0].message,
        /bytes 1–3 \(padding after kind\) hold 55 55 55; bytes 12–15 \(after the string in name\)/,
      );
    });

    inItsTurn('takes no member of a long struct for padding', async () => {
      const { program } = compileText(
        '#include <stdio.h>\n#include <string.h>\nint main(void) { struct { struct { short x, y; } points[400]; } m; memset(&m, 1, sizeof m);\nfwrite(&m, sizeof m, 1, fopen("/dev/null", "w")); }',
      );
      const { findings, code } = await check(program, [...under, '--enable', 'padding-leak']);
      assert.deepEqual([findings, code], [[], 0]);
    });
  });
}

for (const name of DEBUGGERS) {
  it(`tests each pass of a scattered index inside the probe under ${name}, and judges only the one that fails`, async () => {
    const { program } = compileText(
      `struct tally { short counts[64]; int total; };
       static void count(struct tally *tally, const unsigned char *codes, int at) {
         tally->counts[(codes[at] * 7 + 1) % 256]++; }
       int main(int many, char **words) { static unsigned char codes[600] = { [597] = 9 }; struct tally tally = { 0 };
         for (int at = 0; at < 596 + many * 2; at++) count(&tally, codes, at); }`,
    );
    const { findings, checked } = await check(program, ['--debugger', name, '--budget', '100', '--function', 'count']);
    assert.deepEqual(
      [findings.map(({ line, target }) => [line, target.name]), checked < 100],
      [[[3, 'tally->counts']], true],
    );
  });
}

/** Too many rows for a program to get its looks for free. */
const PADDING = `void unused(volatile int n) {\n${'n++;\n'.repeat(1600)}}`;

describe('the check command', () => {
  it('learns the size of a block that is allocated after the first thousand', async () => {
    const { program } = compileText(
      [
        '#include <stdlib.h>',
        'int main(int count, char **words) { for (int i = 0; i < 2000; i++) free(malloc(1));',
        'for (int round = 0; round < 3; round++) { char *text = malloc(count + 4);',
        'text[count + 4] = 0;',
        'free(text); } }',
      ].join('\n'),
    );
    assert.deepEqual(
      (await check(program)).findings.map(({ line, target }) => [line, target.size]),
      [[4, 5]],
    );
  });

  it('looks again at the functions around a crash that Why cannot explain', async () => {
    const { program } = compileText(
      [
        '#include <stdlib.h>',
        'static struct { char marks[8]; char depth; } state;',
        'static void mark(int at) {',
        'state.marks[abs(at)] = 1; }',
        'int main(void) { for (int i = 0; i < 20; i++)',
        'mark(i == 12 ? 8 : 0);',
        'if (state.depth) abort(); }',
        PADDING,
      ].join('\n'),
    );
    assert.equal((await check(program, ['--no-rerun'])).code, 2);
    assert.deepEqual(
      (await check(program)).findings.map(({ line, victims }) => [line, victims[0].name]),
      [[4, 'state.depth']],
    );
  });

  it('prints readable reports', async () => {
    const reports = [];
    for (const name of ['used-length.c', 'two-layouts.c'])
      reports.push((await clobberscope(['check', loadCase('bugs', name).build()], { cwd: ROOT })).stdout);
    assertGolden('text-report', reports.join('\n'));
  });

  it('writes SARIF 2.1.0', async () => {
    const { stdout, code } = await clobberscope(['check', '--format', 'sarif', usedLength.build()], {
      cwd: join(ROOT, 'test'),
    });
    const {
      version,
      runs: [{ tool, results }],
    } = JSON.parse(stdout);
    const [{ ruleId, ruleIndex, level, locations }] = results;
    assert.deepEqual(
      [code, version, ruleId, tool.driver.rules[ruleIndex].id, level],
      [1, '2.1.0', 'width-mismatch', 'width-mismatch', 'error'],
    );
    assert.ok(tool.driver.rules.every((it) => it.shortDescription.text && it.fullDescription.text && it.help.text));
    assert.deepEqual(locations[0].physicalLocation, {
      artifactLocation: { uri: 'test/cases/bugs/used-length.c', uriBaseId: '%SRCROOT%' },
      region: { startLine: usedLength.line },
    });
  });

  it('takes a launch.json with comments, in any encoding, under the flags', async () => {
    const launch = `{ // configurations
      "configurations": [{ "name": "other", "request": "attach" },
        { "name": "echo", "type": "cppdbg", "MIMode": "lldb", "request": "launch", "program": "\${workspaceFolder}/echo", /* list */ "args": ["a b", "\${env:WORD}"],
          "environment": [{ "name": "GREETING", "value": "hi" }], },
      ] }`;
    for (const bytes of [Buffer.from(launch), Buffer.from(`\uFEFF${launch.replaceAll('\n', '\r\n')}`, 'utf16le')]) {
      const folder = writeFiles({ '.vscode/launch.json': bytes, 'echo.c': ECHO });
      const [file, program] = [
        join(folder, '.vscode/launch.json'),
        compile(join(folder, 'echo.c'), { output: join(folder, 'echo') }),
      ];
      const plain = await clobberscope(['check', '--launch', file], { env: { ...process.env, WORD: 'c' } });
      assert.ok(
        plain.stderr.startsWith(`[a b][c]<no input>{hi}(${folder})`) && plain.stdout.includes('under lldb'),
        plain.stderr,
      );
      const overridden = await clobberscope([
        'check',
        '--launch',
        file,
        '--debugger',
        'gdb',
        '--env',
        'GREETING=bye',
        '--',
        program,
        'z',
      ]);
      assert.ok(overridden.stderr.startsWith('[z]<no input>{bye}') && overridden.stdout.includes('under gdb'));
      await assertFails(['check', '--launch', file, '--configuration', 'none'], /It has: other, echo/);
    }
  });

  it("takes the first native configuration, with this system's part and the workspace's settings", async () => {
    const native = {
      type: 'cppdbg',
      request: 'launch',
      program: 'other.exe',
      linux: { program: '${config:out}/echo', args: ['own'] },
    };
    const folder = writeFiles({
      '.vscode/launch.json': JSON.stringify({
        configurations: [{ type: 'debugpy', request: 'launch', program: 'a.py' }, native],
      }),
      '.vscode/settings.json': '{ "out": "${workspaceFolder}" } // ours',
      'echo.c': ECHO,
    });
    compile(join(folder, 'echo.c'), { output: join(folder, 'echo') });
    assert.match((await clobberscope(['check', '--launch', join(folder, '.vscode/launch.json')])).stderr, /^\[own\]/);
  });

  it('says first that a run was cut short, which --require-complete makes a failure', async () => {
    const { code, stdout } = await clobberscope([
      'check',
      '--timeout',
      '0.5',
      '--require-complete',
      compileText(ENDLESS).program,
    ]);
    assert.deepEqual([code, stdout.split(':')[0]], [2, 'Incomplete']);
  });

  it('obeys suppressing comments and kinds that are turned off', async () => {
    const text = readFileSync(usedLength.source, 'utf8');
    const count = async (comment, ...flags) =>
      (await check(compileText(text.replace('/* @write */', comment)).program, flags)).findings.length;
    assert.deepEqual(
      [
        await count('// clobberscope-ignore'),
        await count('/* clobberscope-ignore: width-mismatch */'),
        await count('// clobberscope-ignore: heap-overflow'),
        await count('', '--disable', 'width-mismatch'),
      ],
      [0, 0, 1, 0],
    );
  });

  it("uses the workspace's contracts for a library without debug info", async () => {
    const folder = writeFiles({
      'library.c': 'void fetch(int key, void *out) { *(long *)out = 0; }',
      '.clobberscope/contracts.json':
        '{ "functions": { "fetch": { "writes": [{ "argument": 1, "type": "long" }] } } } // ours',
    });
    const object = compile(join(folder, 'library.c'), { flags: ['-c', '-g0'] });
    const { program } = compileText(
      'void fetch(int, void *);\nint main(void) { struct { int a, b; } s = { 0, 0 };\nfetch(1, &s.a); return 0; }',
      { flags: [object] },
    );
    assert.deepEqual(summarise((await check(program)).findings), []);
    assert.match(
      (await clobberscope(['check', program], { cwd: folder })).stdout,
      /fetch will write 8 bytes \(long\) through &s.a/,
    );
    writeFileSync(join(folder, '.clobberscope/contracts.json'), '{ "functions": { "fetch": { "write": [] } } }');
    await assertFails(['check', program], /contracts.json: functions.fetch: Unrecognized key.*write/, { cwd: folder });
    rmSync(object);
  });

  it('names what is wrong with its input', async () => {
    const program = usedLength.build();
    await assertFails(['check', '--', '/no/such/program'], /program \/no\/such\/program does not exist/);
    await assertFails(['check', usedLength.source], /not a compiled executable/);
    await assertFails(['check', program], /No debugger was found/, { env: { PATH: scratch() } });
    await assertFails(['check', '--debugger', 'lldb', program], /lldb-dap was not found/, { env: { PATH: scratch() } });
    await assertFails(['check', '--format', 'xml', program], /Choose from: text, json, sarif/);
    await assertFails(['check', '--timeout', 'soon', program], /positive number/);
    await assertFails(['check', '--wat', program], /Unknown option --wat/);
    await assertFails(['check'], /Name the program/);
    await assertFails(['frobnicate'], /Unknown command/);
    assert.match(execFileSync(process.execPath, [CLI, 'check', '--help'], { encoding: 'utf8' }), /--timeout SECONDS/);
  });
});
