// What the probes make of variables that a debugger describes oddly.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { summarise } from '../support/cases';
import { Debuggee, lineWith } from '../support/debuggee';
import { check, compile, compileText, DEBUGGERS, EVERY_DEBUGGER, ROOT, scan, why } from '../support/toolchain';

const DEAD_CODE = `#include <string.h>
int main(int count, char **words) {
  char text[8]; int unused; register int idle; extern int optind;
  if (0) { int ghost = 1; goto spare; }
  memset(text, 0, 8 + count);
  goto done;
spare: count++;
  int late = count;
never: count = late;
done: return 0; }`;

const FAR_DOWN = `${'\n'.repeat(66_000)}static void read_code(unsigned *code) { *code = 1; }
int main(int count, char **words) {
  if (count) {
    unsigned t;
    read_code(&t);
  } else {
    short t;
    read_code((unsigned *)&t);
  }
  return 0; }`;

const THREAD_LOCALS = `#include <errno.h>
#include <pthread.h>
#include <unistd.h>
static _Thread_local int depth;
static void *work(void *unused) {
  depth = 2;
  close(-1);
  return (void *)(long)(errno + depth); }
int main(void) { pthread_t thread;
  errno = 77, depth = 1;
  pthread_create(&thread, 0, work, 0);
  pthread_join(thread, 0);
  return errno + depth == 0; }`;

for (const [name, flags] of EVERY_DEBUGGER) {
  describe(`variables under ${name}`, () => {
    it('checks a constructor that was built with -O0', async () => {
      const source = join(ROOT, 'test/fixtures/constructor-overflow.cpp');
      const { findings, unchecked } = await check(compile(source), flags);
      assert.deepEqual(
        findings.map(({ line, target }) => [line, target.name]),
        [[lineWith(source, '@write'), 'copy']],
      );
      assert.doesNotMatch(unchecked.join(), /optimised/i);
    });

    it('takes unused labels and variables for no sign of optimisation', async () => {
      const { findings, unchecked } = await check(compileText(DEAD_CODE).program, flags);
      assert.doesNotMatch(unchecked.join(), /optimised/i);
      assert.deepEqual(
        findings.map(({ line, evidence }) => [line, evidence]),
        [[5, 'observed']],
      );
    });

    it('tells variables of one name apart past line 65,535', async () => {
      const { findings } = await scan(compileText(FAR_DOWN).program, flags);
      assert.deepEqual(
        findings.map(({ line, target }) => [line, target.size]),
        [[66_008, 2]],
        `${summarise(findings)}`,
      );
    });

    it("says who wrote each thread's errno and thread-local variable", async () => {
      const { program } = compileText(THREAD_LOCALS, { flags: ['-g3'] });
      const lastWrite = async (line, expression) => {
        const { writes, stderr } = await why(program, [...flags, '--at', `program.c:${line}`, expression]);
        return writes ? [writes[0].line, writes[0].after, writes[0].verdict] : stderr;
      };
      assert.deepEqual(await lastWrite(8, 'errno'), [7, '9', 'assignment']);
      assert.deepEqual(await lastWrite(13, 'errno'), [10, '77', 'assignment']);
      assert.deepEqual(await lastWrite(8, 'depth'), [6, '2', 'assignment']);
    });
  });
}

for (const name of DEBUGGERS) {
  for (const [compiler, ...flags] of [
    ['gcc', '-g3'],
    ['gcc', '-static'],
    ['musl-gcc', '-static'],
  ]) {
    it(`reads the paused thread's errno without a call under ${name}, built by ${compiler} ${flags}`, () => {
      const { program, source } = compileText(THREAD_LOCALS, { compiler, flags });
      return Debuggee.with(name, program, { breakAt: [source, 8, 13] }, async (debuggee) => {
        await debuggee.command(name === 'gdb' ? 'set may-call-functions off' : 'version');
        debuggee.harm.console.length = 0;
        assert.equal((await debuggee.row('errno')).value, '9');
        await debuggee.resume('continue');
        assert.equal((await debuggee.row('errno')).value, '77');
        assert.deepEqual(debuggee.harm, { console: [], popUps: [] });
      });
    });
  }
}
