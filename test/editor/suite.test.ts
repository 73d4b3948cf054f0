import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { resolveCliArgsFromVSCodeExecutablePath, runTests } from '@vscode/test-electron';
import { scratch } from '../support/toolchain';
import { hostTests, VSIX } from '../support/vscode';
import { givenAdapter } from '../conformance/adapter';
import { until } from '../support/until';
import { ALL } from '../support/matrix';

const given = givenAdapter();
const only = given ? '^conformance' : (process.env.CLOBBERSCOPE_ONLY ?? '');
const TEST_EXTENSION = {
  name: 'test-adapters',
  publisher: 'tests',
  version: '0.0.0',
  engines: { vscode: '^1.90.0' },
  main: 'adapters.main.js',
  activationEvents: ['onDebug'],
  contributes: {
    breakpoints: [{ language: 'c' }, { language: 'objective-c' }],
    debuggers: (given ? [given.configuration.type] : ['gdb', 'lldb-dap']).map((type) => ({ type, label: type })),
  },
};

async function onDesktop(executable, install, env, suite) {
  const profile = scratch();
  const flags = [`--user-data-dir=${profile}`, `--extensions-dir=${join(profile, 'extensions')}`];
  const [cli] = resolveCliArgsFromVSCodeExecutablePath(executable);
  if (install) execFileSync(cli, [...flags, '--install-extension', VSIX]);
  await runTests({
    vscodeExecutablePath: executable,
    extensionDevelopmentPath: __dirname,
    extensionTestsPath: suite,
    extensionTestsEnv: env,
    launchArgs: [scratch(), ...flags],
  });
}

function onServer(install, env, suite) {
  const isDone = () => existsSync(env.CLOBBERSCOPE_RESULTS);
  return hostTests({ install, env }, __dirname, suite, () => until('the suite', isDone, 1_500_000));
}

/** In desktop VS Code when VSCODE_EXECUTABLE names one, and otherwise in code-server. Either way the packaged extension is installed. */
async function runSuite(install, only) {
  const [results, suite] = [join(scratch(), 'results.json'), join(__dirname, 'suite.main.js')];
  const env = { CLOBBERSCOPE_TEST: '1', CLOBBERSCOPE_ONLY: only, CLOBBERSCOPE_RESULTS: results };
  // Node reads this file too, whenever another test starts a script from this folder.
  writeFileSync(join(__dirname, 'package.partial'), JSON.stringify(TEST_EXTENSION));
  renameSync(join(__dirname, 'package.partial'), join(__dirname, 'package.json'));
  await (process.env.VSCODE_EXECUTABLE
    ? onDesktop(process.env.VSCODE_EXECUTABLE, install, env, suite)
    : onServer(install, env, suite));
  return JSON.parse(readFileSync(results, 'utf8'));
}

it('in real VS Code, with the packaged extension', async (context) => {
  const outcomes = await runSuite(true, only);
  for (const { name, error, seconds } of outcomes)
    await context.test(`${name} (${seconds} s)`, () => assert.equal(error, undefined, error));
  if (!outcomes.some(({ value }) => value?.seen) && only) return;
  const without = await runSuite(false, '^what the user sees');
  assert.equal(without.length, ALL ? 3 : 2);
  for (const { name, value, error } of without) {
    await context.test(`${name} is the same with the extension off`, () => {
      assert.equal(error, undefined, error);
      assert.deepEqual(outcomes.find((outcome) => outcome.name === name).value, value);
    });
  }
});
