import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { assertCaught, casesIn, loadCase, summarise } from '../../support/cases';
import { Debuggee, lineWith } from '../../support/debuggee';
import { inTurn, matrix, sample } from '../../support/matrix';
import { compileText, DEBUGGERS } from '../../support/toolchain';

/** These happen only after more rounds than anyone steps through, or need the size that malloc was asked for. */
const FOR_CHECK_ONLY = [
  'led-sweep.cpp',
  'queue-item-size.cpp',
  'vector-index.cpp',
  'past-the-end.cpp',
  'late-round.c',
  'heap-terminator.c',
  'heap-sizeof-pointer.c',
];
const MAX_STEPS = 260;

async function stepOverMarkedLine(debuggee: Debuggee, { line, name }) {
  for (let pass = 0; pass < 12 && debuggee.state.stop && debuggee.top?.line === line; pass++) {
    // A call on several lines takes several steps.
    do await debuggee.resume('next');
    while (debuggee.state.stop && name === 'long-call.c' && debuggee.top.line < line + 4);
    if (debuggee.findings.some(({ evidence }) => evidence === 'observed')) return;
    if (debuggee.top?.line !== line) await debuggee.resume('continue');
  }
}

/** Steps into the program's own functions, and out of any other. */
async function stepThrough(debuggee: Debuggee, source, command) {
  let steps = 0;
  for (; steps < MAX_STEPS && debuggee.state.stop; steps++) {
    if (debuggee.stopTracker.failure) throw debuggee.stopTracker.failure;
    const own = debuggee.top.source?.path === source;
    const hasOwnCaller = debuggee.stopTracker.stopChecker.current.frames.some(({ file }) => file === source);
    await debuggee.resume(own ? command : hasOwnCaller ? 'stepOut' : 'continue');
  }
  return steps;
}

const steppable = casesIn('bugs').filter((it) => !FOR_CHECK_ONLY.includes(it.name));
for (const [bug, name] of matrix(sample(steppable, 12), DEBUGGERS)) {
  it(`catches ${bug.name} while stepping beside ${name}`, () =>
    Debuggee.with(name, bug.build(), { breakAt: [bug.source, bug.line] }, async (debuggee) => {
      await stepOverMarkedLine(debuggee, bug);
      // Unless the allocation was seen, a block is as large as malloc made it.
      const facts =
        bug.facts.kind === 'heap-overflow'
          ? { ...bug.facts, declared: Math.ceil((bug.facts.declared - 8) / 16) * 16 + 8 }
          : bug.facts;
      assertCaught(debuggee.findings, { ...bug, facts }, { exactWidth: false });
      assert.deepEqual(debuggee.harm, { console: [], popUps: [] });
    }));
}

const linesOfMain = (source) =>
  /^int main\(.*\n\{\n([^]*?)\n\}/m.exec(readFileSync(source, 'utf8'))?.[1].split('\n').length ?? Infinity;

const STEPPINGS = [
  ['gdb', 'next', 'gcc'],
  ['lldb', 'stepIn', 'clang'],
  ['lldb', 'next', 'gcc'],
  ['gdb', 'stepIn', 'gcc'],
];
for (const [clean, [name, command, compiler]] of matrix(sample(casesIn('clean'), 9), STEPPINGS)) {
  it(`is quiet through ${clean.name}, by ${command} beside ${name}`, () =>
    Debuggee.with(name, clean.build(compiler), {}, async (debuggee) => {
      const steps = await stepThrough(debuggee, clean.source, command);
      assert.ok(steps > Math.min(4, linesOfMain(clean.source)), `only ${steps} steps`);
      assert.deepEqual(summarise(debuggee.findings), []);
    }));
}

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  describe(`stepping beside ${name}`, () => {
    const usedLength = loadCase('bugs', 'used-length.c');
    inItsTurn('predicts a wrong width on the call, and words it in full after the step', () =>
      Debuggee.with(name, usedLength.build(), { breakAt: [usedLength.source, usedLength.line] }, async (debuggee) => {
        assert.deepEqual(
          debuggee.findings.map(({ evidence, victims }) => [evidence, victims]),
          [['predicted', []]],
        );
        await debuggee.resume();
        const [{ title, detail, fix }] = debuggee.findings;
        assert.equal(title, 'maxLength was overwritten: 64 → 0');
        assert.equal(detail, 'get_bytes wrote 8 bytes (size_t) through &usedLength, which holds 4 (length_t)');
        assert.equal(fix, 'declare usedLength as size_t');
        debuggee.stopTracker.stopChecker.findingStore.dismiss(debuggee.findings[0]);
        await debuggee.resume('continue');
        assert.deepEqual(debuggee.findings, []);
      }),
    );

    for (const bug of [usedLength, loadCase('bugs', 'narrow-size.c')]) {
      inItsTurn(`predicts ${bug.name} from inside the callee`, () =>
        Debuggee.with(
          name,
          bug.build(),
          { breakAt: [bug.source, lineWith(bug.source, bug === usedLength ? 'strlen' : '= 512;')] },
          async ({ findings }) => {
            assert.deepEqual(
              findings.map(({ kind, evidence, line, target }) => [kind, evidence, line, target.name]),
              [['width-mismatch', 'predicted', bug.line, bug.facts.target]],
            );
          },
        ),
      );
    }

    inItsTurn("words a fix so that it can be made where the callee does not know the target's name", () => {
      const { program, source } = compileText(
        '#include <string.h>\nvoid get(void *out) { long value = 1;\nmemcpy(out, &value, sizeof value); }\nint main(void) { struct { int a, b; } s = { 0, 1 };\nget(&s.a);\nreturn 0; }',
        { flags: ['-fno-builtin'] },
      );
      return Debuggee.with(name, program, { breakAt: [source, 3] }, async ({ findings }) =>
        assert.deepEqual(
          findings.map(({ fix }) => fix),
          ['make s.a 8 bytes wide, or give memcpy the length 4'],
        ),
      );
    });

    inItsTurn('names the frame and the buffer when first paused in the abort', () => {
      const bug = loadCase('bugs', 'canary-iv.c');
      return Debuggee.with(name, bug.build(), {}, async (debuggee) => {
        await debuggee.resume('continue');
        assertCaught(debuggee.findings, bug, { exactWidth: false });
        assert.match(debuggee.findings[0].title, /stack canary of decrypt/);
        const { level } = debuggee.stopTracker.stopChecker.current.frames.find((frame) => frame.function === 'decrypt');
        assert.equal((await debuggee.row('stack canary', { level })).value, 'smashed');
      });
    });

    inItsTurn('flags nothing, and shows arguments as not yet valid, at each instruction of a protected call', () => {
      const { program, source } = compileText(
        `static void wide(long *out) { *out = 1; }
         static int narrow(int *out, char *text) { char copy[8] = "a"; *out = copy[0] + text[0]; return 0; }
         int main(void) { long large; int small;
           wide(&large);
           narrow(&small, "x"); wide(&large); return 0;
         }`,
        { flags: ['-fstack-protector-all'] },
      );
      return Debuggee.with(name, program, { breakAt: [source, 4] }, async (debuggee) => {
        const seen = new Set();
        for (let steps = 0; steps < 75; steps++) {
          await debuggee.resume('stepIn', { granularity: 'instruction' });
          if (debuggee.top.name.startsWith('narrow'))
            seen.add((await debuggee.row('text')).value.replace(/^0x.*/, 'a pointer'));
          assert.doesNotMatch(await debuggee.tree(), /smashed/);
        }
        assert.deepEqual([...seen].slice(0, 2), ['not yet valid', 'a pointer']);
        assert.deepEqual(summarise(debuggee.findings), []);
      });
    });

    inItsTurn("does not blame a step for the user's own edit", () => {
      const { program, source } = compileText(
        'void fill(char *text) { text[0] = 1; }\nint main(void) { int count = 1; char text[4] = "";\nfill(text);\nreturn count; }',
      );
      return Debuggee.with(name, program, { breakAt: [source, 3] }, async (debuggee) => {
        await debuggee.adapter.request('evaluate', {
          expression: 'count = 7',
          context: 'repl',
          frameId: debuggee.top.id,
        });
        await debuggee.settle();
        await debuggee.resume();
        assert.equal((await debuggee.row('count')).value, '7');
        assert.deepEqual(summarise(debuggee.findings), []);
      });
    });
  });
}
