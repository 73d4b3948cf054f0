// The processes that the editor starts beside a session: which they are, and that they end.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { assertNoneLeft } from '../support/commands';
import { surroundingsIn, surroundingsProgram } from '../support/surroundings';
import { compileText, scratch, tool, writeFiles } from '../support/toolchain';
import { until } from '../support/until';
import { ADAPTERS, debug, endSessions, run, services, test, traffic } from './host';

/** Only its first run gets to the assignments without a long wait. */
const slowWhenRunAgain = () =>
  compileText(`int mkdir(const char *, int), sleep(int), level;
int main(void) { if (mkdir("${scratch()}/ran", 0700)) sleep(120);
level = 1;
level = 2; }`);
const runsOf = (program) => Number(spawnSync('pgrep', ['-cfx', `${program} *`], { encoding: 'utf8' }).stdout);

for (const [command, argument] of [
  ['why', { expression: 'level', confirmed: true }],
  ['checkProgram', { confirmed: true }],
] as const) {
  test(`the second run of ${command} ends when the session is stopped`, async () => {
    const { program, source } = slowWhenRunAgain();
    await debug(ADAPTERS.gdb, program, source, 4);
    const result = run(command, argument);
    await until('the second run', () => runsOf(program) === 2);
    await endSessions();
    await assertNoneLeft(program);
    assert.equal(await result, command === 'why' ? undefined : 'cancelled');
  });
}

test("a scan uses the session's debugger", async () => {
  const log = join(scratch(), 'log');
  const gdb = join(writeFiles({ gdb: `#!/bin/sh\necho "$@" >>${log}\nexec ${tool('gdb')} "$@"\n` }), 'gdb');
  chmodSync(gdb, 0o755);
  const { program } = slowWhenRunAgain();
  await services().scans.scan({ type: 'cppdbg', program, miDebuggerPath: gdb }, undefined);
  assert.ok(existsSync(log) && readFileSync(log, 'utf8').includes(program));
});

test("Check Program gives a cppdbg configuration's program its arguments and input", async () => {
  await endSessions();
  const cwd = writeFiles({ 'in.txt': 'typed' });
  const args = ['${workspaceFolder}', '$WORD', '<', 'in.txt', '>', 'out.txt'];
  const environment = [{ name: 'WORD', value: 'one' }];
  const own = {
    name: 'app',
    type: 'cppdbg',
    request: 'launch',
    program: surroundingsProgram(),
    cwd,
    args,
    environment,
  };
  const [{ uri }] = vscode.workspace.workspaceFolders;
  const launch = vscode.workspace.getConfiguration('launch', uri);
  await launch.update('configurations', [own]);
  try {
    await run('checkProgram');
    const printed = () => traffic.flatMap(({ event, body }) => (event === 'output' ? body.output : [])).join('');
    await until('the output', () => surroundingsIn(printed()).cwd);
    const seen = surroundingsIn(printed());
    assert.deepEqual([seen.args, seen.input, seen.cwd], [[uri.fsPath, 'one'], 'typed', cwd]);
  } finally {
    await launch.update('configurations', undefined);
  }
});
