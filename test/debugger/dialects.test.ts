import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import manifest from '../../package.json';
import { chooseDialect, DIALECT_NAMES } from '../../src/debugger/dialects';
import { ProgramCheck } from '../../src/runner/check/program-check';
import { describeSession } from '../../src/runner/follow/session-report';
import { assertCaught, loadCase, summarise } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { matrix, sample } from '../support/matrix';
import { STAND_INS } from '../support/stand-ins';
import { check, compileText, GDB_MINIMAL, LLDB_DAP_19 } from '../support/toolchain';

const usedLength = loadCase('bugs', 'used-length.c');
const onTheCall = { breakAt: [usedLength.source, usedLength.line] as [string, number] };
const backendOf = (flavour) =>
  /^cppdbg.*without/.test(flavour) ? 'plain' : /without Python|minimal/.test(flavour) ? 'machine' : 'python';

describe('every dialect', () => {
  // The conformance suite runs each of these too.
  for (const flavour of sample(['lldb-19', 'gdb-minimal', ...Object.keys(STAND_INS)], 3)) {
    it(`does the main job unnoticed under ${flavour}`, () =>
      Debuggee.with(flavour, usedLength.build(), onTheCall, async (debuggee) => {
        await debuggee.resume();
        assert.equal((await debuggee.inspector.backend()).kind, backendOf(flavour), debuggee.inspector.withoutPython);
        assertCaught(debuggee.findings, usedLength, { exactWidth: false });
        assert.match(await debuggee.tree(), /maxLength {2}0 \(was 64\) · overwritten · uint32_t \(4\) · 00 00 00 00/);
        assert.deepEqual(debuggee.harm, { console: [], popUps: [] });
        if (!debuggee.state.capabilities.supportsReadMemoryRequest)
          assert.ok(debuggee.requests.every(({ command }) => command !== 'readMemory'));
      }));
  }

  for (const [flavour, listing, ours] of [
    ['gdb', 'maintenance info breakpoints', /^-\d+ +breakpoint/m],
    ['lldb', 'breakpoint list', /^\d+: address/m],
  ] as const) {
    it(`leaves no breakpoint behind when the program exits during a check under ${flavour}`, () =>
      Debuggee.with(flavour, usedLength.build('gcc', ['-DFIXED']), {}, async (debuggee) => {
        const options = {
          functions: [],
          leaks: false,
          pauseEarly: true,
          findingStore: debuggee.stopTracker.stopChecker.findingStore,
        };
        assert.equal(
          await debuggee.withRunControl((it) => new ProgramCheck(it, debuggee.analyser, options).run()),
          'exited',
        );
        assert.doesNotMatch(await debuggee.command(listing), ours);
      }));
  }

  for (const base of ['gdb', 'lldb']) {
    it(`reads an unknown adapter over ${base} with plain DAP, and says what is missing`, () =>
      Debuggee.with(base, usedLength.build(), { ...onTheCall, type: 'something-new' }, async (debuggee) => {
        await debuggee.resume();
        assertCaught(debuggee.findings, usedLength, { exactWidth: false });
        assert.ok(
          debuggee.requests.every(
            ({ command, args }) =>
              /^(threads|stackTrace|scopes|variables|evaluate|readMemory)$/.test(command) && args.context !== 'repl',
          ),
        );
        const backend = await debuggee.inspector.backend();
        const report = Object.fromEntries(
          await debuggee.read(({ context }, frame) => describeSession(debuggee.inspector, backend, context, frame)),
        );
        assert.match(report['Reading through'], /plain DAP/);
        assert.match(report['Check and Trace Writer'], /^no: /);
      }));
  }

  it('ends a check with an error when Cortex-Debug cannot resume', () => {
    const intercept = async (command, args, forward, { state }) => {
      if (command !== 'continue') return forward();
      state.fromAdapter({
        type: 'event',
        event: 'stopped',
        body: { reason: 'continue failed', threadId: args.threadId },
      });
    };
    return Debuggee.with('Cortex-Debug', usedLength.build(), { intercept }, async (debuggee) => {
      const options = {
        functions: [],
        leaks: false,
        pauseEarly: true,
        findingStore: debuggee.stopTracker.stopChecker.findingStore,
      };
      await assert.rejects(
        debuggee.withRunControl((runControl) => new ProgramCheck(runControl, debuggee.analyser, options).run()),
        /run out of breakpoints/,
      );
    });
  });

  it('asks again when Native Debug loses a reply', () => {
    let lost = false;
    const capture = Buffer.from('{"op":"capture"').toString('hex');
    const intercept = async (_, args, forward) => {
      const answer = await forward();
      if (lost || !args.expression?.includes(capture)) return answer;
      lost = true;
      return new Promise(() => undefined);
    };
    return Debuggee.with(
      'Native Debug',
      usedLength.build(),
      { ...onTheCall, intercept, deadline: 30_000 },
      async (debuggee) => {
        assert.deepEqual(
          [lost, debuggee.stopTracker.failure, debuggee.findings[0]?.evidence],
          [true, undefined, 'predicted'],
        );
      },
    );
  });

  it('never sends readMemory to an adapter that lacks it', () =>
    Debuggee.with('lldb-19', usedLength.build(), { ...onTheCall, type: 'something-new' }, async (debuggee) => {
      assert.match(debuggee.stopTracker.failure.message, /cannot read memory/);
      await debuggee.resume();
      assert.equal(debuggee.top.line, usedLength.line + 1);
    }));

  it('reads lldb-dap 19 without Python through its commands', () => {
    const intercept = (_, args, forward) =>
      /^`(script|command script|clobberscope)/.test(args.expression ?? '')
        ? Promise.resolve({ result: 'error: no script interpreter' })
        : forward();
    return Debuggee.with('lldb-19', usedLength.build(), { ...onTheCall, intercept }, async (debuggee) => {
      await debuggee.resume();
      assertCaught(debuggee.findings, usedLength, { exactWidth: false });
    });
  });

  const OLDER = [GDB_MINIMAL, LLDB_DAP_19];
  const BUGS = ['canary-iv.c', 'hex-digest.c', 'narrow-size.c', 'fread-sizeof-long.c', 'sscanf-ld-int.c'];
  const CLEAN = ['unions.c', 'frame-idioms.c', 'pointer-idioms.c', 'like-members.c', 'member-runs.c', 'classes.cpp'];
  for (const [name, path] of matrix(sample(BUGS, 3), OLDER)) {
    it(`check catches ${name} with ${path.split('/.tools/')[1]}`, async () => {
      const bug = loadCase('bugs', name);
      assertCaught((await check(bug.build(), ['--debugger-path', path])).findings, bug);
      assert.deepEqual(summarise((await check(bug.build('gcc', ['-DFIXED']), ['--debugger-path', path])).findings), []);
    });
  }
  for (const [name, path] of matrix(sample(CLEAN, 3), OLDER)) {
    it(`check is quiet on ${name} with ${path.split('/.tools/')[1]}`, async () => {
      const { findings, code } = await check(loadCase('clean', name).build(), ['--debugger-path', path]);
      assert.deepEqual([summarise(findings), code], [[], 0]);
    });
  }

  for (const flavour of ['gdb', 'gdb-minimal', 'lldb']) {
    it(`calls nothing in the program for an optimised-out array under ${flavour}`, () => {
      const { program, source } = compileText(
        `#include <stddef.h>
         int calls; static char pool[4096];
         void *malloc(size_t size) { calls++; return pool; }
         __attribute__((noinline)) int pause_here(int value) { __asm__ volatile("" : "+r"(value)); return value; }
         int main(int count, char **words) { char unused[16] = "constant"; const int table[2] = { 1, 2 };
           count = pause_here(count);
           return pause_here(count + unused[1] + table[1]) + calls; }`,
        { flags: ['-O2'] },
      );
      return Debuggee.with(
        flavour,
        program,
        { breakAt: [source, 4], pins: [{ expression: 'calls' }] },
        async (debuggee) => {
          assert.match((await debuggee.row('unused', { level: 1 })).value, /optimised out|in a register/);
          assert.match(await debuggee.command('print calls'), /(= |\) )0\s*$/);
        },
      );
    });
  }
});

it('maps debug types to dialects, and lets a setting override them', () => {
  const choose = (type, configuration = {}, capabilities = {}, overrides = {}) =>
    chooseDialect(type, { configuration, capabilities }, overrides).name;
  assert.deepEqual(
    [
      choose('gdb', {}, { supportsReadMemoryRequest: true }),
      choose('gdb'),
      choose('gdbtarget'),
      choose('cppdbg', { MIMode: 'lldb' }),
      choose('constructor'),
      choose('mine', {}, {}, { mine: 'gdb-dap' }),
    ],
    ['cdt-gdb', 'native-debug', 'cdt-gdb', 'cppdbg-lldb', 'plain', 'gdb-dap'],
  );
  assert.deepEqual(
    manifest.contributes.configuration.properties['clobberscope.dialects'].additionalProperties.enum,
    DIALECT_NAMES,
  );
});
