import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { compileText, scratch } from '../support/toolchain';
import { until } from '../support/until';
import { exchangesIn } from '../support/wire-log';
import { ADAPTERS, debug, endSessions, run, step, test } from './host';

test('the wire log holds the session, its scan and a second run, and no workspace can set it', async () => {
  const { program, source } = compileText('int level;\nint main(void) {\nlevel = 1;\nlevel = 2;\nreturn 0; }');
  const log = join(scratch(), 'wire.log');
  const settings = vscode.workspace.getConfiguration('clobberscope');
  await assert.rejects(
    async () => settings.update('wireLog', log, vscode.ConfigurationTarget.Workspace),
    /User settings/i,
  );
  await settings.update('wireLog', log, vscode.ConfigurationTarget.Global);
  try {
    await debug(ADAPTERS.gdb, program, source, 4, true);
    await run('why', { expression: 'level', confirmed: true });
    const answerTo = (wanted) => exchangesIn(log).find(({ op, reply }) => op === wanted && reply);
    await until('the scan', () => answerTo('outline'));
    assert.match(answerTo('capture').channel, /^session /);
    assert.match(answerTo('recording').channel, /^private gdb/);
    assert.notEqual(answerTo('outline').process, process.pid);
    assert.equal(statSync(log).mode & 0o777, 0o600);
  } finally {
    await settings.update('wireLog', undefined, vscode.ConfigurationTarget.Global);
  }
  const captures = () => readFileSync(log, 'utf8').split('"op":"capture"').length;
  const before = captures();
  await step();
  assert.equal(captures(), before);
  await endSessions();
});
