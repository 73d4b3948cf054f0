// A variable without an address says why, and blames optimisation only where there is some.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { Debuggee } from '../../support/debuggee';
import { compile, compileText, DEBUGGERS, why, writeFiles } from '../../support/toolchain';
import { locate, unfoldVariables } from '../../support/variables-view';

async function refusalOfRow(debuggee: Debuggee, name: string) {
  const rows = Object.values(await unfoldVariables(debuggee, () => false)).flat();
  return locate(
    debuggee,
    rows.find(({ labels }) => labels[0] === name),
  ).catch(({ message }) => message);
}

const REGISTER = `#include <stdio.h>
int main(int count, char **words) {
  register int fast = count + 6;
  puts("");
  return printf("%d", fast); }`;

for (const name of DEBUGGERS) {
  it(`${name}: a register variable of an unoptimised build is not put down to optimisation`, async () => {
    const { program, source } = compileText(REGISTER);
    const reason = /fast is not in memory: it is declared "register"\. Remove that word/;
    await Debuggee.with(name, program, { breakAt: [source, 4] }, async (debuggee) =>
      assert.match(await refusalOfRow(debuggee, 'fast'), reason),
    );
    const asked = ['--debugger', name, '--at', 'program.c:4', 'fast'];
    assert.match((await why(program, asked)).stderr, reason);
    assert.match((await why(compileText(REGISTER, { flags: ['-O1'] }).program, asked)).stderr, /Build with -O0/);
  });
}

const TUPLES = `#include <memory>
#include <tuple>
int main() {
  std::unique_ptr<int> owner(new int);
  std::tuple<int, int> both{1, 2};
  return std::get<0>(both); }`;

it('a variable whose type LLDB cannot read is not called optimised out, nor its bytes a gap', () => {
  const source = join(writeFiles({ 'tuples.cpp': TUPLES }), 'tuples.cpp');
  return Debuggee.with('lldb', compile(source), { breakAt: [source, 6] }, async (debuggee) => {
    const rows = (await debuggee.rows()).map(([row]) => row);
    assert.equal(rows.find(({ name }) => name === 'both').value, 'the debugger cannot read its type');
    assert.ok(rows.some(({ name }) => name === '(gap or both)') && rows.every(({ name }) => name !== '(gap)'));
    assert.match(await refusalOfRow(debuggee, 'both'), /^both has a type that this debugger cannot read/);
  });
});
