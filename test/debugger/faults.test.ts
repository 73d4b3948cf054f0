import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { StaleError } from '../../src/debugger/session/transport';
import { assertCaught, loadCase, summarise } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { check, compile, compileText, DEBUGGERS, writeFiles } from '../support/toolchain';
import { inTurn } from '../support/matrix';

const usedLength = loadCase('bugs', 'used-length.c');
const onTheCall = { breakAt: [usedLength.source, usedLength.line] as [string, number] };
const UNHARMED = { console: [], popUps: [] };
const probeRequest = (args) =>
  Buffer.from(/probe ([0-9a-f]+)/.exec(args.expression ?? args.command ?? '')?.[1] ?? '', 'hex').toString();

/** Runs `fault` in place of the first capture after `arm` is called. */
function faultAtCapture(fault) {
  let armed = false;
  const intercept = (_, args, forward, debuggee) => {
    if (!armed || !probeRequest(args).includes('"capture"')) return forward();
    armed = false;
    return fault(forward, debuggee);
  };
  return { intercept, arm: () => (armed = true) };
}

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  describe(`faults under ${name}`, () => {
    for (const [what, command] of [
      ['resumes', 'next'],
      ['exits', 'continue'],
    ]) {
      inItsTurn(`shows nothing stale when the program ${what} mid-capture`, () => {
        const { intercept, arm } = faultAtCapture(async (forward, debuggee) => {
          const answer = await forward();
          const moved = once(debuggee.state, command === 'next' ? 'stopped' : 'ended');
          await debuggee.adapter.send(command, { threadId: debuggee.state.stop.threadId });
          await moved;
          return answer;
        });
        return Debuggee.with(
          name,
          usedLength.build('gcc', ['-DFIXED']),
          { intercept, breakAt: [usedLength.source, 26] },
          async (debuggee) => {
            const { threadId } = debuggee.state.stop;
            arm();
            await debuggee.resume();
            await debuggee.settle();
            if (command === 'next')
              assert.equal((await debuggee.stopTracker.snapshotAt({ threadId, level: 0 })).frames[0].line, 29);
            else await assert.rejects(debuggee.stopTracker.snapshotAt({ threadId, level: 0 }), StaleError);
            assert.deepEqual(
              [debuggee.stopTracker.failure, debuggee.findings, debuggee.harm],
              [undefined, [], UNHARMED],
            );
          },
        );
      });
    }

    const garbage = (text) => ({ result: name === 'gdb' ? { reply: text } : text });
    const faults = {
      hangs: [() => new Promise(() => undefined), /did not answer/],
      'answers with no body': [() => Promise.resolve(undefined), /./],
      'answers with other text': [() => Promise.resolve(garbage('Segmentation fault')), /did not answer/],
      'answers with damaged data': [
        () => Promise.resolve(garbage(`CLOBBERSCOPE:${btoa('{"result":{"frames":[{"pc":12}]},"types":{}}')}:END`)),
        /damaged/,
      ],
    } as const;
    for (const [what, [fault, message]] of Object.entries(faults)) {
      inItsTurn(`recovers at the next stop when the adapter ${what}`, () => {
        const { intercept, arm } = faultAtCapture(fault);
        return Debuggee.with(
          name,
          usedLength.build(),
          { intercept, deadline: 6000, breakAt: [usedLength.source, 27] },
          async (debuggee) => {
            arm();
            await debuggee.resume();
            await assert.rejects(debuggee.tree(), message);
            await debuggee.resume();
            await debuggee.resume();
            assertCaught(debuggee.findings, usedLength);
          },
        );
      });
    }

    inItsTurn('ends quietly when the adapter dies', () => {
      const { intercept, arm } = faultAtCapture((forward, debuggee) => (debuggee.adapter.kill(), forward()));
      return Debuggee.with(name, usedLength.build(), { ...onTheCall, intercept }, async (debuggee) => {
        arm();
        await debuggee.resume();
        assert.deepEqual([debuggee.state.status, debuggee.stopTracker.failure], ['ended', undefined]);
      });
    });

    inItsTurn('drops stale work while the step key is held down', () => {
      const { program, source } = compileText('int main(void) { volatile int i = 0;\nfor (;;) {\ni++;\ni++;\n} }');
      let release;
      const { intercept, arm } = faultAtCapture(
        async (forward) => (await Promise.all([forward(), new Promise((resolve) => (release = resolve))]))[0],
      );
      return Debuggee.with(name, program, { intercept, breakAt: [source, 3] }, async (debuggee) => {
        arm();
        debuggee.requests.length = 0;
        for (let steps = 0; steps < 30; steps++) {
          await Promise.all([
            once(debuggee.state, 'stopped'),
            debuggee.adapter.send('next', { threadId: debuggee.state.stop.threadId }),
          ]);
          while (!release) await new Promise(setImmediate);
        }
        release();
        await debuggee.settle();
        assert.equal(debuggee.requests.filter(({ args }) => probeRequest(args).includes('"capture"')).length, 2);
        assert.equal((await debuggee.row('i')).value, /(\d+)\s*$/.exec(await debuggee.command('print i'))[1]);
      });
    });

    inItsTurn('shows unreadable and partly readable ranges as that, and follows no pointer unasked', () => {
      const { program, source } = compileText(
        `#include <sys/mman.h>
         struct pair { long first, second; };
         int main(void) { char *page = mmap(0, 8192, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); munmap(page + 4096, 4096);
           struct pair *edge = (struct pair *)(page + 4088), *wild = (struct pair *)16; volatile int *device = (int *)page; char copy[4];
           copy[*device] = 0;
           return 0; }`,
      );
      return Debuggee.with(name, program, { breakAt: [source, 5] }, async (debuggee) => {
        await debuggee.resume();
        const page = BigInt((await debuggee.row('page')).value);
        const asked = debuggee.requests.flatMap(({ args }) =>
          [...probeRequest(args).matchAll(/"address":"(\w+)"/g)].map((match) => BigInt(match[1])),
        );
        assert.deepEqual(
          asked.filter((address) => address < 4096n || (address >= page && address < page + 8192n)),
          [],
        );
        const tree = await debuggee.tree((row) => row.open || /edge|wild/.test(row.name));
        assert.match(tree, /\*edge {2}partly unreadable[^]*first {2}0[^]*second {2}unreadable/);
        assert.match(tree, /\*wild {2}unreadable/);
        assert.deepEqual(debuggee.harm, UNHARMED);
      });
    });

    inItsTurn('survives a corrupt stack', () => {
      const smash = loadCase('bugs', 'return-address.c');
      return Debuggee.with(name, smash.build(), { breakAt: [smash.source, smash.line] }, async (debuggee) => {
        await debuggee.resume();
        await debuggee.resume('continue');
        assertCaught(debuggee.findings, smash);
        await debuggee.tree();
        assert.deepEqual([debuggee.stopTracker.failure, debuggee.harm], [undefined, UNHARMED]);
      });
    });

    const correct =
      '#include <string.h>\nint main(void) {\nchar small[4], large[32];\nmemset(large, 0, 32);\nreturn small[0] & 0; }';
    for (const [what, edited] of [
      ['in place', correct.replace('memset(large', 'memset(small')],
      ['so that its lines move', `\n${correct.replace('char small[4], large[32];', 'memset(small, 0, 32);')}`],
    ]) {
      inItsTurn(`raises no alarm from a source that was edited ${what}`, async () => {
        const { program, source } = compileText(correct);
        writeFileSync(source, edited);
        utimesSync(source, new Date(), new Date(Date.now() + 5000));
        await Debuggee.with(name, program, { breakAt: [source, 4] }, async (debuggee) => {
          await debuggee.resume();
          assert.deepEqual(summarise(debuggee.findings), []);
          assert.match(await debuggee.tree(), /large/);
        });
        const { findings, unchecked } = await check(program, ['--debugger', name]);
        assert.deepEqual(findings, []);
        assert.match(unchecked.join(), /changed after the program was built/);
      });
    }

    inItsTurn('takes odd names and paths as they are', async () => {
      const folder = join(
        writeFiles({
          "it's a `dir` <é>/my größe.cpp": readFileSync(usedLength.source, 'utf8')
            .replaceAll('usedLength', 'größe')
            .replace('static void get_bytes', "template <char C = '`'> static void get_bytes"),
        }),
        "it's a `dir` <é>",
      );
      const source = join(folder, 'my größe.cpp');
      const program = compile(source, { output: join(folder, 'my program') });
      assertCaught((await check(program, ['--debugger', name])).findings, {
        ...usedLength,
        source,
        facts: { ...usedLength.facts, target: 'größe' },
      });
    });
  });
}

it('starts afresh after a restart', () =>
  Debuggee.with('lldb', usedLength.build(), onTheCall, async (debuggee) => {
    await debuggee.resume();
    assert.equal(debuggee.findings[0].evidence, 'observed');
    await Promise.all([once(debuggee.state, 'stopped'), debuggee.adapter.send('restart', {})]);
    await debuggee.settle();
    assert.deepEqual(
      [debuggee.findings.map(({ evidence }) => evidence), (await debuggee.row('maxLength')).was],
      [['predicted'], undefined],
    );
    await debuggee.resume();
    assertCaught(debuggee.findings, usedLength);
  }));

it('makes no failing request of a GDB without Python for an unreadable range', () => {
  const { program, source } = compileText('int main(void) { long *wild = (long *)16;\nreturn 0; }');
  return Debuggee.with('gdb-minimal', program, { breakAt: [source, 2] }, async (debuggee) => {
    assert.match(await debuggee.tree((row) => row.open || row.name === 'wild'), /\*wild {2}unreadable/);
    assert.deepEqual(debuggee.harm, UNHARMED);
  });
});
