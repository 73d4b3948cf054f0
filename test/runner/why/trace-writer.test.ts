import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ProgramCheck } from '../../../src/runner/check/program-check';
import { traceWriter } from '../../../src/runner/why/trace-writer';
import { loadCase } from '../../support/cases';
import { Debuggee, lineWith } from '../../support/debuggee';
import { ALL, inTurn } from '../../support/matrix';
import { compileText } from '../../support/toolchain';

async function trace(debuggee: Debuggee, name, watch) {
  const { range } = await debuggee.row(name);
  const watched = { address: range.address, size: Math.min(4, range.size) };
  return debuggee.withRunControl((runControl) => traceWriter(runControl, debuggee.analyser, name, watched), { watch });
}

const pausedOn = (flavour, name, use) => {
  const bug = loadCase('bugs', name);
  return Debuggee.with(flavour, bug.build(), { breakAt: [bug.source, bug.line] }, (debuggee) => use(debuggee, bug));
};

const FLAVOURS = ['gdb', 'lldb', 'gdb-minimal'];

for (const flavour of FLAVOURS) {
  const inItsTurn = inTurn(it, flavour, FLAVOURS);
  const gdb = flavour !== 'lldb';
  const watchpoints = (debuggee) => debuggee.command(gdb ? 'info watchpoints' : 'watchpoint list --brief');
  describe(`Trace Writer under ${flavour}`, () => {
    for (const watch of ALL ? ['auto', 'software'] : [flavour === 'lldb' ? 'software' : 'auto'])
      describe(`with watchpoints set to ${watch}`, () => {
        inItsTurn("names the instruction that stored, and keeps the user's watchpoint", () =>
          pausedOn(flavour, 'used-length.c', async (debuggee, { source }) => {
            await debuggee.command(gdb ? 'watch -l key[60]' : 'watchpoint set variable key[60]');
            const before = await watchpoints(debuggee);
            const { address } = (await debuggee.row('usedLength')).range;
            const { outcome, store, place } = await trace(debuggee, 'maxLength', watch);
            assert.deepEqual(
              [outcome, store.function, store.address, store.width],
              ['instruction', 'get_bytes', address, 8],
            );
            assert.match(store.instruction, /^movq? %rdx, ?\(%rax\)$/);
            assert.deepEqual(place, { file: source, line: lineWith(source, '*used =') });
            assert.equal(await watchpoints(debuggee), before);
          }),
        );

        inItsTurn("gives the user's own line for a store inside the C library", () =>
          pausedOn(flavour, 'sscanf-ld-int.c', async (debuggee, { source, line }) => {
            const { store, place } = await trace(debuggee, 'rows', watch);
            assert.deepEqual([place, store.width], [{ file: source, line }, 8]);
            assert.notEqual(store.function, 'main');
          }),
        );

        inItsTurn('says that the kernel wrote', () =>
          pausedOn(flavour, 'ioctl-short.c', async (debuggee, { line }) => {
            const { outcome, place } = await trace(debuggee, 'channel', watch);
            assert.deepEqual([outcome, place.line], ['kernel', line]);
          }),
        );

        inItsTurn('stops when the variable has gone', () => {
          const { program, source } = compileText(
            'int f(void) { int kept = 1;\nreturn kept; }\nint g(void) { int other = 2; return other; }\nint main(void) { f();\nreturn g(); }',
          );
          return Debuggee.with(flavour, program, { breakAt: [source, 2] }, async (debuggee) =>
            assert.match((await trace(debuggee, 'kept', watch)).message, /before f returned/),
          );
        });
      });

    for (const [what, waiting] of [
      ['a loop spins', 'while (!*(volatile int *)shared);'],
      ['a system call waits', 'int status; wait(&status);'],
    ])
      inItsTurn(`claims no writer for what another process wrote, while ${what}`, () => {
        const { program, source } = compileText(
          `#include <sys/mman.h>\n#include <sys/wait.h>\n#include <unistd.h>\nint main(void) { int *shared = mmap(0, 4, 3, MAP_SHARED | MAP_ANONYMOUS, -1, 0);\nif (fork() == 0) { usleep(500000); _exit(*shared = 1); }\n${waiting}\nreturn 0; }`,
        );
        return Debuggee.with(flavour, program, { breakAt: [source, 5] }, async (debuggee) => {
          const range = { address: BigInt(/0x\w+/.exec((await debuggee.row('shared')).value)[0]), size: 4 };
          const work = (runControl) => traceWriter(runControl, debuggee.analyser, '*shared', range);
          const { outcome, message } = await debuggee.withRunControl(work, { watch: 'hardware' });
          assert.deepEqual([outcome, /its writer was not seen/.test(message)], ['unseen', true], message);
        });
      });

    inItsTurn('says when no slot is free', () =>
      pausedOn(flavour, 'used-length.c', async (debuggee) => {
        for (const index of [32, 40, 48, 56])
          await debuggee.command(gdb ? `watch -l key[${index}]` : `watchpoint set variable key[${index}]`);
        assert.equal((await trace(debuggee, 'maxLength', 'hardware')).outcome, 'no-slot');
        await debuggee.resume();
        assert.equal(debuggee.findings[0].evidence, 'observed');
      }),
    );

    inItsTurn('leaves an endless program paused when a check is cancelled', () => {
      // A statement on a line of its own keeps LLDB's breakpoint on main out of the loop.
      const { program } = compileText(
        'static void set(int *out) { *out = 1; }\nint main(void) {\nint value = 0;\nfor (;;)\nset(&value); }',
      );
      return Debuggee.with(flavour, program, {}, async (debuggee) => {
        const cancel = new AbortController();
        const options = {
          functions: [],
          leaks: false,
          pauseEarly: true,
          findingStore: debuggee.stopTracker.stopChecker.findingStore,
          onProgress: (stops) =>
            stops === 20 && debuggee.state.once('resumed', () => setImmediate(() => cancel.abort())),
        };
        assert.equal(
          await debuggee.withRunControl(
            (runControl) => new ProgramCheck(runControl, debuggee.analyser, options).run(),
            {
              signal: cancel.signal,
            },
          ),
          'cancelled',
        );
        assert.equal(debuggee.state.status, 'paused');
        assert.doesNotMatch(
          await debuggee.command(gdb ? 'maintenance info breakpoints' : 'breakpoint list'),
          /\bset\b/,
        );
      });
    });
  });
}
