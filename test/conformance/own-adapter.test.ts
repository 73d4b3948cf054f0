// What the bundled GDB adapter does differently from the one that it is built on.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { it } from 'node:test';
import { Debuggee } from '../support/debuggee';
import { compileText, GDBS, tool, writeFiles } from '../support/toolchain';
import { unfoldVariables } from '../support/variables-view';

it('no breakpoint is reported under a path that the editor would take for another file', () => {
  const folder = writeFiles({ 'src/main.c': 'int main(void) {\nint first = 1;\nreturn first; }' });
  const source = join(folder, 'src/main.c');
  execFileSync(tool('gcc'), ['-g', 'src/main.c', '-o', 'main'], { cwd: folder });
  return Debuggee.with('gdb', join(folder, 'main'), { breakAt: [source, 2] }, async (debuggee) => {
    await debuggee.command('-interpreter-exec console "break 3"');
    const events = debuggee.shown.filter(({ event }) => event === 'breakpoint');
    const reported = events.map(({ body }) => `${body.reason} ${body.breakpoint.line} ${body.breakpoint.source?.path}`);
    assert.deepEqual([...new Set(reported)], ['changed 2 undefined', `new 3 ${source}`]);
  });
});

it("Variables lists a caller's array", () => {
  const { program, source } = compileText(
    'int get(void) {\nreturn 0; }\nint main(void) { int pair[2] = { 3, 4 }; return get(); }',
  );
  return Debuggee.with('gdb', program, { breakAt: [source, 2] }, async (debuggee) => {
    const { stackFrames } = await debuggee.adapter.request('stackTrace', { threadId: debuggee.state.stop.threadId });
    const { Local } = await unfoldVariables(debuggee, ({ labels }) => labels[0] === 'pair', {
      frameId: stackFrames[1].id,
    });
    assert.deepEqual(
      Local.map(({ menu }) => menu.variable.value),
      ['[2]', '3', '4'],
    );
  });
});

const SHADOWING = `struct pair { int a, b; };
static void rest(void) {}
int main(void) {
  int x = 2; struct pair p = { 3, 4 };
  rest();
  { int x = 101; char p = 0;
    rest();
    x += p; }
  return x + p.a; }`;

for (const [index, [flavour, gdb]] of [...GDBS.map((it) => ['gdb', it]), ['gdb-minimal']].entries()) {
  it(`each variable of one name shows its own value, in and out of an inner block (${flavour} ${index})`, () => {
    const { program, source } = compileText(SHADOWING);
    const request: [string, object] = gdb && ['launch', { gdb }];
    return Debuggee.with(flavour, program, { breakAt: [source, 5, 7, 9], request }, async (debuggee) => {
      const { adapter } = debuggee;
      const listed = async (frameId = debuggee.top.id) =>
        (await unfoldVariables(debuggee, ({ labels }) => /^p/.test(labels[0]), { frameId })).Local;
      const shown = async (frameId?) =>
        (await listed(frameId)).map(({ labels, menu }) => `${labels.join('.')} = ${menu.variable.value}`);
      const watch = async () =>
        (await adapter.request('evaluate', { expression: 'x', context: 'watch', frameId: debuggee.top.id })).result;
      assert.deepEqual([await shown(), await watch()], [['x = 2', 'p = {...}', 'p.a = 3', 'p.b = 4'], '2']);
      await debuggee.resume('continue');
      const pair = gdb ? ['p #2 = {...}', 'p #2.a = 3', 'p #2.b = 4'] : ['p #2 = {a = 3, b = 4}'];
      const inside = ['x = 101', "p = 0 '\\000'", 'x #2 = 2', ...pair];
      assert.deepEqual([await shown(), await watch(), await shown()], [inside, '101', inside]);
      await debuggee.resume('stepIn');
      const { stackFrames } = await adapter.request('stackTrace', { threadId: debuggee.state.stop.threadId });
      assert.deepEqual(await shown(stackFrames[1].id), inside);
      const { variablesReference } = (await listed(stackFrames[1].id))[0].menu.container;
      if (gdb) await adapter.send('setVariable', { variablesReference, name: 'x #2', value: '9' });
      await debuggee.resume('continue');
      assert.deepEqual(await shown(), [`x = ${gdb ? 9 : 2}`, 'p = {...}', 'p.a = 3', 'p.b = 4']);
      assert.deepEqual(debuggee.harm, { console: [], popUps: [] });
    });
  });
}
