import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import { ProgramCheck } from '../src/runner/program-check';
import { traceWriter } from '../src/runner/trace-writer';
import { loadCase } from './support/cases';
import { Debuggee, lineWith } from './support/debuggee';
import { compileText } from './support/toolchain';

async function trace(debuggee: Debuggee, name, offset = 0) {
  const { range } = await debuggee.row(name);
  return debuggee.drive((driver) =>
    traceWriter(driver, debuggee.analyser, name, {
      address: range.address + BigInt(offset),
      size: Math.min(4, range.size),
    }),
  );
}

const pausedOn = (flavour, name, use) => {
  const bug = loadCase('bugs', name);
  return Debuggee.with(flavour, bug.build(), { breakAt: [bug.source, bug.line] }, (debuggee) => use(debuggee, bug));
};

for (const flavour of ['gdb', 'lldb', 'gdb-minimal']) {
  const gdb = flavour !== 'lldb';
  const watchpoints = (debuggee) => debuggee.command(gdb ? 'info watchpoints' : 'watchpoint list --brief');
  describe(`Trace Writer under ${flavour}`, { concurrency: 2 }, () => {
    it("names the instruction that stored, and keeps the user's watchpoint", () =>
      pausedOn(flavour, 'used-length.c', async (debuggee, { source }) => {
        await debuggee.command(gdb ? 'watch -l key[60]' : 'watchpoint set variable key[60]');
        const before = await watchpoints(debuggee);
        const { address } = (await debuggee.row('usedLength')).range;
        const { outcome, store, place } = await trace(debuggee, 'maxLength');
        assert.deepEqual(
          [outcome, store.function, store.address, store.width],
          ['instruction', 'get_bytes', address, 8],
        );
        assert.match(store.instruction, /^movq? %rdx, ?\(%rax\)$/);
        assert.deepEqual(place, { file: source, line: lineWith(source, '*used =') });
        assert.equal(await watchpoints(debuggee), before);
      }));

    it("gives the user's own line for a store inside the C library", () =>
      pausedOn(flavour, 'sscanf-ld-int.c', async (debuggee, { source, line }) => {
        const { store, place } = await trace(debuggee, 'rows');
        assert.deepEqual([place, store.width], [{ file: source, line }, 8]);
        assert.notEqual(store.function, 'main');
      }));

    it('says that the kernel wrote', () =>
      pausedOn(flavour, 'ioctl-short.c', async (debuggee, { line }) => {
        const { outcome, place } = await trace(debuggee, 'channel');
        assert.deepEqual([outcome, place.line], ['kernel', line]);
      }));

    it('says when no slot is free', () =>
      pausedOn(flavour, 'used-length.c', async (debuggee) => {
        for (const index of [32, 40, 48, 56])
          await debuggee.command(gdb ? `watch -l key[${index}]` : `watchpoint set variable key[${index}]`);
        assert.equal((await trace(debuggee, 'maxLength')).outcome, 'no-slot');
        await debuggee.resume();
        assert.equal(debuggee.findings[0].evidence, 'observed');
      }));

    it('stops when the variable has gone', () => {
      const { program, source } = compileText(
        'int f(void) { int kept = 1;\nreturn kept; }\nint g(void) { int other = 2; return other; }\nint main(void) { f();\nreturn g(); }',
      );
      return Debuggee.with(flavour, program, { breakAt: [source, 2] }, async (debuggee) =>
        assert.match((await trace(debuggee, 'kept')).message, /before f returned/),
      );
    });

    it('leaves an endless program paused when a check is cancelled', () => {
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
          ledger: debuggee.follower.companion.ledger,
          onProgress: (stops) => stops === 64 && setTimeout(() => cancel.abort(), 300),
        };
        assert.equal(
          await debuggee.drive((driver) => new ProgramCheck(driver, debuggee.analyser, options).run(), cancel.signal),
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

for (const late of ['the top frame', 'the rest of the stack']) {
  it(`a check does not resume the program just before the editor asks for ${late}`, () => {
    let held: Promise<unknown>;
    const options = { inEditor: true, intercept: (_command, _args, forward) => Promise.resolve(held).then(forward) };
    return Debuggee.with('lldb', loadCase('bugs', 'used-length.c').build(), options, async (debuggee) => {
      const { state, adapter, analyser, follower } = debuggee;
      const stillPaused: Promise<boolean>[] = [];
      const list = (startFrame, levels) =>
        adapter.request('stackTrace', { threadId: state.stop?.threadId, startFrame, levels }).catch(() => undefined);
      // The editor's part at one stop. Holding the check back makes the second request fall due.
      const readStack = async () => {
        const { epoch } = state;
        if (late !== 'the top frame') await (held = list(0, 1).then(() => delay(250)));
        await delay(170);
        const paused = state.epoch === epoch;
        await (late === 'the top frame' ? list(0, 1) : list(1, 19));
        return paused;
      };
      await list(1, 19);
      state.on('stopped', () => stillPaused.push(readStack()));
      const check = { functions: [], leaks: false, pauseEarly: true, ledger: follower.companion.ledger };
      assert.equal(await debuggee.drive((driver) => new ProgramCheck(driver, analyser, check).run()), 'finding');
      assert.ok(stillPaused.length > 1);
      assert.deepEqual(new Set(await Promise.all(stillPaused)), new Set([true]));
    });
  });
}
