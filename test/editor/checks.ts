// What Check Program and Scan Program tell the user.
import assert from 'node:assert/strict';
import { chmodSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { compileText, tool, writeFiles } from '../support/toolchain';
import { until } from '../support/until';
import { ADAPTERS, answered, debug, run, services, test, traffic } from './host';

/** Every message of these commands also goes to the output channel. */
async function told(command, meanwhile = async () => undefined) {
  const { output } = services();
  const lines = [];
  services().output = { appendLine: (line) => lines.push(line) };
  try {
    const [result] = await Promise.all([command(), meanwhile()]);
    return { result, text: lines.join('\n') };
  } finally {
    services().output = output;
  }
}

const program = (body) =>
  compileText(
    `static void set(int *out) {\n*out = 1; }\nint main(int count, char **words) {\nint value = 0;\n${body}\nreturn 0; }`,
  );
const shownErrors = () => traffic.filter(({ body }) => body?.error?.showUser).map(({ message }) => message);
const isResumed = () => traffic.findLast(({ event }) => /^(stopped|continued)$/.test(event)).event === 'continued';
const hasPrinted = () => traffic.some(({ event, body }) => event === 'output' && body.output === 'up');

const STOPS = [
  ['gdb', 'at its own stops', 'for (;;)\nset(&value);', isResumed],
  ['gdb', 'in a long run', 'set(&value);\nwrite(1, "up", 2);\nfor (;;) pause();', hasPrinted],
  ['lldb', 'in a long run', 'set(&value);\nwrite(1, "up", 2);\nfor (;;) pause();', hasPrinted],
] as const;

for (const [name, when, body, isThere] of STOPS) {
  test(`${name}: Stop during Check Program, ${when}, gives no error and no all-clear`, async () => {
    await debug({ type: 'clobberscope', debugger: name, stopOnEntry: true }, program(body).program);
    const { result, text } = await told(
      () => run('checkProgram'),
      async () => {
        await until('the run', isThere);
        await run('workbench.action.debug.stop');
      },
    );
    await until('the end', () => !vscode.debug.activeDebugSession);
    assert.match(text, /^(Incomplete|Nothing was checked): the session was stopped before the program ended/);
    assert.equal(result, 'cancelled');
    assert.deepEqual(shownErrors(), []);
  });
}

test('Stop shows no error when GDB exits before it has answered', async () => {
  const script = `#!/bin/sh\n${tool('gdb')} "$@" | sed -u '/\\^exit/d'\n`;
  const debuggerPath = join(writeFiles({ gdb: script }), 'gdb');
  chmodSync(debuggerPath, 0o755);
  await debug({ type: 'clobberscope', debuggerPath, stopOnEntry: true }, program('').program);
  await run('workbench.action.debug.stop');
  await answered('disconnect');
  assert.deepEqual(shownErrors(), []);
});

test('Check Program says "No findings" only when it has checked a statement', async () => {
  const checked = async (body) => {
    await debug({ type: 'clobberscope', stopOnEntry: true }, program(body).program);
    return (await told(() => run('checkProgram'))).text;
  };
  assert.match(await checked('set(&value);'), /^No findings in the program from program.c:4 on. 2 statements checked/);
  assert.match(await checked('if (count > 1)\nset(&value);'), /^Nothing was checked: the run reached none/);
});

test('a check of a second run advises no option of the command line', async () => {
  const steps = Array.from({ length: 260 }, (_, index) => `step${index}`);
  const { program, source } = compileText(
    [
      'int cells[4];',
      ...steps.map((name) => `static void ${name}(int *table, int at) {\n${'at |= 1;\n'.repeat(18)}table[at] = 1; }`),
      `int main(int count, char **words) {\n${steps.map((name) => `${name}(cells, count);\n`).join('')}}`,
    ].join('\n'),
  );
  await debug(ADAPTERS.gdb, program, source, 3);
  const { text } = await told(() => run('checkProgram', { confirmed: true }));
  assert.match(text, /Scan Program reads them all[^]*no time to check \d+ lines; Check This Function/);
  assert.doesNotMatch(text, /--\w|clobberscope scan/);
});

test('Scan Program says first that it scanned nothing of a file that has changed', async () => {
  const built = program('set(&value);');
  assert.match((await told(() => run('scanProgram', built.program))).text, /^No findings in program\b/);
  utimesSync(built.source, new Date(), new Date(Date.now() + 60_000));
  assert.match((await told(() => run('scanProgram', built.program))).text, /^Nothing was scanned: program.c changed/);
});
