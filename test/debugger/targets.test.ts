import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { ProgramCheck } from '../../src/runner/check/program-check';
import { findCanary } from '../../src/snapshot/frame-slots';
import { assertCaught, casesIn, loadCase, summarise } from '../support/cases';
import { Debuggee, lineWith } from '../support/debuggee';
import { inTurn, matrix, sample } from '../support/matrix';
import { check, compile, compileText, DEBUGGERS, ROOT, scratch, tool } from '../support/toolchain';
import { until } from '../support/until';

const bug = (name) => loadCase('bugs', name);
const onTheLine = ({ source, line }) => ({ breakAt: [source, line] as [string, number] });

async function underQemu(cpu, emulator, testCase, flags, use) {
  const [compiler, ...own] =
    cpu === 'i386' ? ['gcc', '-m32'] : [`${cpu}-linux-gnu${cpu === 'arm' ? 'eabihf' : ''}-gcc`];
  const program = testCase.build(compiler, ['-static', ...own, ...flags]);
  const socket = join(scratch(), 'stub');
  const qemu = spawn(tool(emulator), ['-g', socket, program], { stdio: 'ignore' });
  await until('the stub', () => existsSync(socket));
  // cdt's plain type can only launch or attach, so it is told of the stub in its set-up commands.
  const request: [string, object] = [
    'launch',
    {
      gdbAsync: false,
      initCommands: [`target remote ${socket}`, `break ${testCase.source}:${testCase.line}`, 'continue'],
    },
  ];
  await Debuggee.with('gdb-multiarch', program, { request, paused: true }, use).finally(() => qemu.kill('SIGKILL'));
}

describe('other CPUs, under qemu-user', () => {
  for (const [cpu, emulator] of [
    ['aarch64', 'qemu-aarch64'],
    ['powerpc', 'qemu-ppc'],
    // Not every x86-64 kernel runs 32-bit programs.
    ['i386', 'qemu-i386'],
  ]) {
    for (const name of sample(['narrow-size.c', 'canary-iv.c', 'cast-store.c', 'scanf-byte.c'], 4)) {
      it(`catches ${name} on ${cpu}`, () =>
        underQemu(cpu, emulator, bug(name), [], async (debuggee) => {
          await debuggee.resume();
          assertCaught(debuggee.findings, bug(name));
          if (name === 'narrow-size.c') {
            assert.match(debuggee.findings[0].detail, cpu === 'powerpc' ? /its high part/ : /its low part/);
            assert.equal(
              BigInt((await debuggee.row('bytes')).value),
              cpu === 'powerpc' ? 0x200ffffffffn : 0xffffffff00000200n,
            );
          }
        }));
    }
    it(`finds an intact canary and the return address on ${cpu}`, () =>
      underQemu(cpu, emulator, bug('canary-iv.c'), ['-DFIXED'], async (debuggee) => {
        await debuggee.resume();
        assert.deepEqual(summarise(debuggee.findings), []);
        assert.deepEqual(
          [(await debuggee.row('stack canary')).value, (await debuggee.row('return address')).value],
          ['intact', 'into main'],
        );
      }));
  }
});

for (const mode of ['-mthumb', '-marm']) {
  it(`shows the saved registers of 32-bit Arm code built with ${mode}`, () =>
    underQemu('arm', 'qemu-arm', bug('canary-iv.c'), ['-DFIXED', mode], async (debuggee) => {
      await debuggee.resume();
      const rows = ['stack canary', 'saved frame pointer', 'return address'].map((name) => debuggee.row(name));
      const [canary, saved, link] = await Promise.all(rows);
      assert.deepEqual([summarise(debuggee.findings), canary.value, link.value], [[], 'intact', 'into main']);
      assert.equal(link.range.address - saved.range.address, 4n);
    }));
}

for (const name of ['canary-iv.c', 'cast-store.c']) {
  it(`catches ${name} on 32-bit Arm at -Og`, () =>
    underQemu('arm', 'qemu-arm', bug(name), ['-Og'], async (debuggee) => {
      await debuggee.resume();
      assertCaught(debuggee.findings, bug(name), { sameFrame: false });
    }));
}

it('takes a signed return address for no damage', () =>
  underQemu(
    'aarch64',
    'qemu-aarch64',
    bug('canary-iv.c'),
    ['-DFIXED', '-mbranch-protection=pac-ret'],
    async (debuggee) => {
      await debuggee.resume();
      assert.deepEqual([summarise(debuggee.findings), (await debuggee.row('stack canary')).value], [[], 'intact']);
    },
  ));

it('checks a 32-bit run to its finding, and a correct one to its end', async () => {
  const checked = (testCase, line, use) =>
    underQemu('i386', 'qemu-i386', { ...testCase, line }, [], async (debuggee) => {
      const options = {
        functions: [],
        leaks: false,
        pauseEarly: true,
        findingStore: debuggee.stopTracker.stopChecker.findingStore,
      };
      await debuggee.withRunControl((runControl) => new ProgramCheck(runControl, debuggee.analyser, options).run(), {
        watch: 'software',
      });
      use(debuggee.findings);
    });
  const [faulty, clean] = [bug('copy-helper.c'), loadCase('clean', 'member-runs.c')];
  await checked(faulty, faulty.line, (findings) => assertCaught(findings, faulty, { exactWidth: false }));
  await checked(clean, lineWith(clean.source, 'int main') + 2, (findings) => assert.deepEqual(summarise(findings), []));
});

it('reads sem_t with a thread waiting, in a 32-bit process', () => {
  const source = join(ROOT, 'test/fixtures/waiting.c');
  const waiting = {
    source,
    line: lineWith(source, '@pause'),
    build: (compiler, flags) => compile(source, { compiler, flags }),
  };
  return underQemu('i386', 'qemu-i386', waiting, [], async (debuggee) => {
    assert.equal((await debuggee.row('empty')).value, 'value 0, 1 waiting, private');
    assert.equal((await debuggee.row('full')).value, 'value 5, 0 waiting, shared');
  });
});

const BUILDS = [
  ['-fomit-frame-pointer', 'lldb'],
  ['-fomit-frame-pointer', 'gdb'],
];
const FILES = ['narrow-size.c', 'canary-iv.c', 'heap-terminator.c', 'copy-helper.c', 'getopt-flag-bool.c'];
for (const [file, [flag, name]] of matrix(sample(FILES, 3), BUILDS)) {
  it(`catches ${file} with ${flag} under ${name}`, async () =>
    assertCaught((await check(bug(file).build('gcc', [flag]), ['--debugger', name])).findings, bug(file)));
}

// Each of these also runs in the check's own tests, so by default a few stand for all.
const CLEAN = sample(
  casesIn('clean').filter(({ name }) => name.endsWith('.c')),
  8,
);
for (const [clean, [flag, name]] of matrix(CLEAN, [...BUILDS, ['-Og', 'gdb'], ['-Og', 'lldb']])) {
  it(`is quiet on ${clean.name} with ${flag} under ${name}`, async () => {
    const program = clean.build('gcc', [flag, '-fstack-protector-all']);
    assert.deepEqual(summarise((await check(program, ['--debugger', name])).findings), []);
  });
}

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  describe(`targets under ${name}`, () => {
    inItsTurn('finds a smashed canary at -O2', async () => {
      const { program } = compileText(
        '#include <string.h>\n__attribute__((noinline)) int f(const char *s) { char b[8]; strcpy(b, s); __asm__ volatile("" :: "r"(b) : "memory"); return b[0]; }\nint main(int c, char **v) { return f(v[1]) == 0; }',
        { flags: ['-O2', '-fstack-protector-strong'] },
      );
      const { findings } = await check(program, ['--debugger', name], ['twelve bytes']);
      assert.deepEqual(
        findings.map(({ kind, target }) => [kind, target.name]),
        [['smashed-canary', 'b']],
      );
    });

    inItsTurn('explains a core file', () => {
      const canary = bug('canary-iv.c');
      const [program, core] = [canary.build(), join(scratch(), 'core')];
      execFileSync(tool('gdb'), ['-nx', '-batch', '-ex', 'run', '-ex', `generate-core-file ${core}`, program], {
        stdio: 'ignore',
      });
      const request: [string, object] =
        name === 'gdb'
          ? ['launch', { gdbAsync: false, initCommands: [`core-file ${core}`] }]
          : ['attach', { coreFile: core, preRunCommands: [] }];
      return Debuggee.with(name, program, { request, paused: name === 'gdb' }, async ({ findings }) =>
        assertCaught(findings, canary, { exactWidth: false }),
      );
    });

    inItsTurn('works in a process that it was attached to', async () => {
      const { program, source } = compileText(
        '#include <unistd.h>\nstatic void get(long *out) { *out = 1; }\nint main(void) { struct { int size, limit; } s = { 0, 9 };\nfor (;;) { usleep(1000); s.limit = 9;\nget((long *)&s.size);\n} }',
      );
      const running = spawn(program);
      const request: [string, object] = [
        'attach',
        { processId: String(running.pid), pid: running.pid, initCommands: [], preRunCommands: [] },
      ];
      await Debuggee.with(name, program, { request, breakAt: [source, 5] }, async (debuggee) => {
        if (debuggee.top.line !== 5) await debuggee.resume('continue');
        await debuggee.resume();
        assert.equal(debuggee.findings[0].title, 's.limit was overwritten: 9 → 0');
      }).finally(() => running.kill('SIGKILL'));
    });

    inItsTurn("reads another thread's frame and leaves the selected thread alone", () => {
      const threaded = bug('thread-result.c');
      return Debuggee.with(name, threaded.build(), onTheLine(threaded), async (debuggee) => {
        const selection = () => debuggee.command(name === 'gdb' ? 'thread' : 'thread info');
        const before = await selection();
        const { threads } = await debuggee.adapter.request('threads', {});
        const other = threads.find(({ id }) => id !== debuggee.state.stop.threadId);
        const { frames } = await debuggee.stopTracker.snapshotAt({ threadId: other.id, level: 0 });
        const { level } = frames.find((frame) => frame.function === 'main');
        assert.match(await debuggee.tree(undefined, { threadId: other.id, level }), /main\(\)[^]*worker/);
        assert.equal(await selection(), before);
        await debuggee.settle();
        await debuggee.resume();
        assertCaught(debuggee.findings, threaded);
      });
    });
  });
}

describe('the canary finder, on what clang emits for other systems', () => {
  const targets = [
    ['x86_64-apple-macos', 'x86_64', []],
    ['x86_64-apple-macos', 'x86_64', ['-masm=intel']],
    ['arm64-apple-macos', 'aarch64', []],
    ['x86_64-w64-mingw32', 'x86_64', []],
    ['i686-w64-mingw32', 'i386', []],
    ['x86_64-linux-gnu', 'x86_64', ['-masm=intel']],
  ] as const;
  for (const [triple, arch, flags] of targets) {
    it(`finds the slot that the epilogue checks on ${triple} ${flags.join(' ')}`, () => {
      const assemble = (protector) => {
        const output = join(scratch(), 'out.s');
        execFileSync(tool('clang'), ['-target', triple, ...flags, protector, '-S', '-xc', '-', '-o', output], {
          input: 'void use(char *, int); int g; int f(int n) { char b[40]; int m = g; use(b, n + m); return b[0]; }',
        });
        const lines = readFileSync(output, 'utf8')
          .split('\n')
          .filter((line) => /^\t[a-z]/.test(line));
        return lines.map((text, index) => ({ address: BigInt(index), text: text.trim().replace(/\s+/, ' ') }));
      };
      const target = { arch, pointerSize: arch === 'i386' ? 4 : 8 };
      const instructions = assemble('-fstack-protector-strong');
      const { storedAt, xored } = findCanary(instructions, target);
      assert.equal(
        xored,
        instructions.some(({ text }) => /^xor.*[sb]p/.test(text)),
      );
      const slot = /-?\d*\(%\w+\)|\[.*\]/.exec(instructions[Number(storedAt)].text)[0];
      const afterCall = instructions.slice(instructions.findIndex(({ text }) => /use\b/.test(text)));
      const comparison = afterCall.findIndex(({ text }) => /^(cmp|sub)/.test(text));
      assert.ok(
        afterCall.slice(comparison - 5, comparison + 1).some(({ text }) => text.includes(slot)),
        `${slot} is not what is compared`,
      );
      assert.equal(findCanary(assemble('-fno-stack-protector'), target), undefined);
    });
  }
});

it('keeps two sessions apart', () => {
  const [wide, narrow] = [bug('used-length.c'), bug('narrow-size.c')];
  return Debuggee.with('gdb', wide.build(), onTheLine(wide), (first) =>
    Debuggee.with(
      'lldb',
      narrow.build(),
      { breakAt: [narrow.source, lineWith(narrow.source, '@write')] },
      async (second) => {
        await Promise.all([first.resume(), second.resume()]);
        assertCaught(first.findings, wide);
        assertCaught(second.findings, narrow);
      },
    ),
  );
});
