// What the bundled GDB adapter does differently from the one that it is built on.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { it } from 'node:test';
import { Debuggee } from '../support/debuggee';
import { compileText, tool, writeFiles } from '../support/toolchain';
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
