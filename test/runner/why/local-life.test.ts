// What a local's bytes held before its life began is no part of its history.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { PrivateDebugger } from '../../../src/debugger/private/private-debugger';
import { privateLaunchOf } from '../../../src/runner/launch/private-launch';
import { questionAt } from '../../../src/runner/why/from-stop';
import { Inquiry } from '../../../src/runner/why/inquiry';
import { Debuggee } from '../../support/debuggee';
import { matrix } from '../../support/matrix';
import { flagsOf, WATCH_WAYS } from '../../support/questions';
import { compileText, DEBUGGERS, ROOT, why } from '../../support/toolchain';

const PROGRAM = `#include <alloca.h>
#include <unistd.h>
static int soil(int count) {
  volatile int used[96];
  for (int i = 0; i < 96; i++) used[i] = getpid() + i;
  return count;
}
static int fixed(void) {
  struct { int set, unset[15]; } part;
  int never[4];
  part.set = 11;
  return part.set;
}
static int varying(int rounds) {
  int sum = 0;
  for (int round = 1; round <= rounds; round++) {
    int row[soil(24)];
    row[2] = round;
    sum += row[2];
  }
  int *block = alloca(soil(24));
  block[1] = 22;
  return sum + block[1];
}
static int random_member(void) {
  int pair[2];
  pair[0] = getpid();
  return pair[0] & 1;
}
int main(void) {
  soil(0);
  fixed();
  varying(3);
  random_member();
}
`;

/** The line to ask at, the lines of the writes, and whether uninitialised bytes differ between runs. */
const QUESTIONS: [string, number, number[], boolean][] = [
  ['row', 19, [18], true],
  ['row[2]', 19, [18], false],
  ['block[1]', 23, [22], false],
  ['row[1]', 19, [], true],
  ['part', 12, [11], true],
  ['never[0]', 12, [], true],
];

const programs: Record<string, ReturnType<typeof compileText>> = {};
const built = (compiler: string) => (programs[compiler] ??= compileText(PROGRAM, { compiler }));

for (const [index, [[expression, at, lines, differs], way]] of matrix(QUESTIONS, WATCH_WAYS).entries()) {
  // LLDB cannot read the length of gcc's variable-length array.
  const compiler = index % 3 === 2 || (expression === 'row' && way[0] === 'lldb') ? 'clang' : 'gcc';
  it(`lists only the writes in the life of ${expression}, built by ${compiler}, under ${way.join(' by ')}`, async () => {
    const flags = [...(await flagsOf(way)), '--at', `program.c:${at}`, expression];
    const { writes, notes, omitted, stderr } = await why(built(compiler).program, flags);
    assert.deepEqual(
      writes?.map(({ line, verdict }) => [line, verdict]),
      lines.map((line) => [line, 'assignment']),
      stderr,
    );
    assert.equal(omitted, 0);
    if (compiler === 'gcc') assert.equal(/no write was seen/.test(notes.join()), differs);
  });
}

it("does not guess the length of gcc's variable-length array under lldb", async () => {
  const { code, stderr } = await why(built('gcc').program, ['--debugger', 'lldb', '--at', 'program.c:19', 'row']);
  assert.deepEqual([code, /row has no known size/.test(stderr)], [2, true], stderr);
});

for (const name of DEBUGGERS) {
  it(`still sees that a written part of a local differs between runs under ${name}`, async () => {
    const { code, stderr } = await why(built('gcc').program, ['--debugger', name, '--at', 'program.c:28', 'pair']);
    assert.equal(code, 2);
    assert.match(stderr, /did not repeat the first: pair had another value/);
  });

  it(`compares only the written part of a local with a paused session's under ${name}`, () => {
    const { source, program } = built(name === 'lldb' ? 'clang' : 'gcc');
    return Debuggee.with(name, program, { breakAt: [source, 19, 28] }, async (debuggee) => {
      await debuggee.resume('continue');
      const { writes } = await askInSession(debuggee, 'row');
      assert.deepEqual(
        writes.map(({ line, after }) => [line, after]),
        [[18, '2']],
      );
      while (debuggee.top.line !== 28) await debuggee.resume('continue');
      await assert.rejects(askInSession(debuggee, 'pair'), /did not repeat the first: pair had another value/);
    });
  });
}

async function askInSession({ analyser, inspector: { session }, stopTracker, state }: Debuggee, expression: string) {
  const whole = await stopTracker.snapshotAt({ threadId: state.stop.threadId, level: 0 });
  const [question] = await questionAt(analyser, { whole, selected: whole }, { expression });
  const launch = privateLaunchOf(session.configuration, ROOT, session.dialect.debugger);
  const host = new PrivateDebugger(launch.installed, launch.toRun.program);
  const { sources, contracts } = analyser;
  const inquiry = new Inquiry({ ...launch, sources, contracts, isEnabled: () => true, watch: 'auto', host }, question);
  return inquiry.answer().finally(() => host.kill());
}
