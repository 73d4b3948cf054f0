import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { loadCase } from '../support/cases';
import { compileText, ROOT, scratch } from '../support/toolchain';
import { until } from '../support/until';
import {
  ADAPTERS,
  debug,
  endSessions,
  paused,
  problems,
  request,
  run,
  services,
  shownRow,
  shownTree,
  step,
  test,
} from './host';
import { sample } from '../support/matrix';

const usedLength = loadCase('bugs', 'used-length.c');

for (const name of sample(['lldb-dap', 'gdb'], 2)) {
  test(`${name}: a snapshot replays with the same tree and findings after the program has gone`, async () => {
    const { program, source } = compileText(readFileSync(usedLength.source, 'utf8'));
    const file = vscode.Uri.file(join(scratch(), 'saved.clobberscope'));
    await debug(ADAPTERS[name], program, source, usedLength.line);
    await run('pin', 'words[1]');
    await step();
    const live = [await shownTree(), problems().map(({ message }) => message)];
    assert.equal(await run('saveSnapshot', file), undefined);
    await run('unpin', await shownRow('words[1]'));
    await endSessions();
    await run('workbench.action.closeAllEditors');
    rmSync(dirname(program), { recursive: true });
    rmSync(dirname(source), { recursive: true });

    await run('vscode.open', file);
    await paused();
    assert.deepEqual([await shownTree(), problems().map(({ message }) => message)], live);
    const { stackFrames } = await request('stackTrace', { threadId: 1 });
    const { scopes } = await request('scopes', { frameId: stackFrames[0].id });
    const { variables } = await request('variables', scopes[0]);
    assert.deepEqual(
      [stackFrames[0].line, variables.find((it) => it.name === 'usedLength').value],
      [usedLength.line + 1, '5'],
    );
    await until('the saved source', () =>
      vscode.window.activeTextEditor?.document.lineAt(usedLength.line - 1).text.includes('get_bytes('),
    );
    // The tree may yet select the pin, and the map would follow it there.
    await until('the byte map', async () => {
      await run('showByteMap');
      return services().panel.byteMap.drawn?.overflows[0]?.label === 'usedLength';
    });
    await run('copyFinding');
    assert.match(
      await vscode.env.clipboard.readText(),
      /^### maxLength was overwritten: 64 → 0\n[^]*```c\nget_bytes\(words/,
    );
    await step('stepBack');
    await until('the earlier stop', async () => (await shownRow('maxLength'))?.value === '64');
    await step();
    await until('the later stop', async () => (await shownRow('maxLength'))?.value === '0');
    await run('workbench.action.closeAllEditors');
  });
}

test('a file that is no snapshot gives an error and no session', async () => {
  await endSessions();
  assert.match(
    (await run('openSnapshot', vscode.Uri.file(join(ROOT, 'package.json'))))['error'],
    /is not a Clobberscope snapshot/,
  );
  assert.equal(vscode.debug.activeDebugSession, undefined);
});

test("the walkthrough's example is caught, and without a compiler is replayed", async () => {
  const { PATH } = process.env;
  for (const [path, type] of [
    [PATH, 'clobberscope'],
    [scratch(), 'clobberscope-replay'],
  ]) {
    await endSessions();
    process.env.PATH = path;
    await Promise.resolve(run('runExample')).finally(() => (process.env.PATH = PATH));
    await until(
      'the finding',
      () => services().sessions.active?.findings[0]?.title === 'maxLength was overwritten: 64 → 0',
    );
    await paused();
    assert.deepEqual([vscode.debug.activeDebugSession.type, (await shownRow('maxLength')).was], [type, '64']);
  }
});
