// An error inside a probe reaches TypeScript as an error, and damage in the program is none.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Needs, Reader } from '../../src/snapshot/reader';
import { scopedName } from '../../src/snapshot/snapshot';
import { Debuggee } from '../support/debuggee';
import { check, compileText, DEBUGGERS } from '../support/toolchain';

const COUNTING = '#include <stdlib.h>\nint total;\nint main(void) {\ntotal++;\ntotal++;\nfree(malloc(1));\nreturn 0; }';

/** Runs a statement in the debugger's Python, where `probe` is the probe. */
function patchProbe(debuggee: Debuggee, name: string, statement: string) {
  return debuggee.command(
    name === 'gdb'
      ? `python probe = clobberscope_gdb_control.probe; ${statement}`
      : `script probe, = clobberscope_lldb_control.probes.values(); ${statement}`,
  );
}

for (const name of DEBUGGERS) {
  it(`fails only what needs a fact that could not be looked up under ${name}, and asks again at the next stop`, () => {
    const { program, source } = compileText(COUNTING);
    return Debuggee.with(name, program, { breakAt: [source, 4] }, async (debuggee) => {
      const { inspector, state } = debuggee;
      const key = scopedName(undefined, 'total');
      const ask = async () => {
        const [snapshot, needs] = [await inspector.capture({ threadId: state.stop.threadId, level: 0 }), new Needs()];
        for (const question of ['global', 'function'] as const) needs.ask(question, key);
        await inspector.fill(snapshot, needs);
        return new Reader(snapshot);
      };
      await patchProbe(debuggee, name, 'probe.find_global = lambda *_: 1 // 0');
      const reader = await ask();
      assert.throws(() => reader.fact('global', key), /failed to look up total: .*by zero/);
      assert.notEqual(reader.fact('function', key), undefined);
      await patchProbe(debuggee, name, 'del probe.find_global');
      assert.equal((await ask()).fact('global', key).name, 'total');
    });
  });

  it(`reports what a breakpoint's callback raises under ${name}`, () => {
    const { program, source } = compileText(COUNTING);
    return Debuggee.with(name, program, { breakAt: [source, 4, 7] }, async (debuggee) => {
      await patchProbe(debuggee, name, 'probe.allocations.entered = lambda *_: 1 // 0');
      const run = debuggee.withRunControl(async (runControl) => {
        await runControl.control.observe(10);
        await runControl.resume();
      });
      await assert.rejects(run, /callback failed: .*by zero/);
    });
  });

  it(`goes on when a heap header or an index is wildly wrong under ${name}`, async () => {
    const { program } = compileText(`#include <stdlib.h>
      int main(int count, char **words) { long *before = malloc(24); char *block = malloc(40), *wild = 0;
        before[2 + count] = -1;
        block[count] = 1;
        block[39 + count] = 1;
        wild[-count] = 1;
        return 0; }`);
    const { findings, unchecked } = await check(program, ['--debugger', name, '--no-rerun']);
    assert.deepEqual(
      findings.slice(0, 2).map(({ line, target }) => [line, target.size]),
      [
        [3, 24],
        [5, 40],
      ],
    );
    assert.doesNotMatch(unchecked.join(), /could not be checked|damaged/);
  });
}
