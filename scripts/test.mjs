// Lint, type check and the tests, with one line for each file. docs/testing.md has the arguments.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { summariseCases } from './case-summary.mjs';
import { installDependencies, installTestTools, missingGdbs } from './install.mjs';
import { ROOT, run, stop } from './shell.mjs';

/** Started first, so that no core is left idle while one of them finishes. */
const LONGEST = ['editor/suite', 'runner/check/third-party', 'runner/check/cases', 'runner/', 'editor/', 'debugger/'];

const flags = process.argv.slice(2).filter((word) => word.startsWith('--'));
const wanted = process.argv.slice(2).filter((word) => !word.startsWith('--'));
const unknown = flags.find((flag) => !/^--(all|software-watch|times|(name|gdb)=.*)$/.test(flag));
if (unknown)
  stop(`Unknown option ${unknown}. Choose from --all, --software-watch, --times, --gdb=FILE and --name=PATTERN.`);
const valueOf = (name) => flags.find((flag) => flag.startsWith(`--${name}=`))?.slice(name.length + 3);
const [pattern, gdb] = [valueOf('name'), valueOf('gdb')];
const env = {
  ...process.env,
  ...(flags.includes('--all') && { CLOBBERSCOPE_ALL: '1' }),
  ...(flags.includes('--software-watch') && { CLOBBERSCOPE_WATCH: 'software' }),
  ...(gdb && { CLOBBERSCOPE_GDB: gdb }),
};
const totals = { passed: 0, failed: 0 };
const outputs = [];

/** The report of each test that failed by itself, not through one inside it. */
function failuresIn(tap) {
  const reports = tap.match(/^( *)not ok [^]*?^\1 {2}\.\.\.$/gm) ?? [];
  return reports.filter((report) => !report.includes('subtestsFailed')).join('\n') || tap.slice(-4000);
}

function slowTestsIn(tap) {
  const timed = [...tap.matchAll(/^ *(?:not )?ok \d+ - (.*)\n *---\n *duration_ms: ([\d.]+)\n(?! *type: 'suite')/gm)];
  const slow = timed.filter(([, , milliseconds]) => milliseconds > 3000);
  return slow.map(([, name, milliseconds]) => `${(milliseconds / 1000).toFixed(0).padStart(14)} s  ${name}`).join('\n');
}

async function runJob({ name, command, args, isTest }) {
  // Node reads these at each of its many starts, and only the test that installs packages uses the network.
  const own = name === 'packages' ? env : { ...env, NODE_EXTRA_CA_CERTS: undefined };
  const started = Date.now();
  const child = spawn(command, args, { cwd: ROOT, env: own, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [code] = await once(child, 'close');
  outputs.push(output);
  const count = (word) => Number(new RegExp(`^# ${word} (\\d+)`, 'm').exec(output)?.[1] ?? 0);
  totals.passed += count('pass');
  totals.failed += code === 0 ? 0 : Math.max(1, count('fail') + count('cancelled'));
  const seconds = ((Date.now() - started) / 1000).toFixed(1).padStart(6);
  console.log(`${code === 0 ? 'ok  ' : 'FAIL'} ${seconds} s  ${name}${isTest ? ` (${count('pass')} passed)` : ''}`);
  if (flags.includes('--times')) console.log(slowTestsIn(output));
  if (code !== 0) console.log(isTest ? failuresIn(output) : output);
}

const rank = (name) => LONGEST.findIndex((start) => name.startsWith(start)) + 1 || Infinity;
const tests = readdirSync(join(ROOT, 'test'), { recursive: true })
  .flatMap((file) => /^(.*)\.test\.ts$/.exec(file.replaceAll('\\', '/'))?.[1] ?? [])
  .filter((name) => wanted.length === 0 || wanted.some((part) => name.includes(part)))
  .sort((a, b) => rank(a) - rank(b) || a.localeCompare(b))
  .map((name) => ({
    name,
    isTest: true,
    command: process.execPath,
    args: [
      ...[
        '--enable-source-maps',
        '--liftoff-only',
        '--test-reporter=tap',
        ...(pattern ? [`--test-name-pattern=${pattern}`] : []),
      ],
      `out/${name.replaceAll('/', '.')}.test.js`,
    ],
  }));
if (tests.length === 0) stop(`No test file has ${wanted.join(' or ')} in its path.`);

// The rule tests need no compiler, debugger, editor or packaged extension.
const needsTools = tests.some(({ name }) => !name.startsWith('rules/'));
installDependencies();
if (needsTools) installTestTools();
const started = Date.now();
if (needsTools) run('npm', ['run', '--silent', 'package'], { stdio: ['ignore', 'ignore', 'inherit'] });
run(process.execPath, ['scripts/build.mjs', needsTools ? '--tests' : '--rule-tests']);
const checkers = ['lint', 'typecheck'].map((name) => ({ name, command: 'npm', args: ['run', '--silent', name] }));
const queue = wanted.length === 0 ? [...tests, ...checkers] : tests;
// One more than there are cores, since a debugger and its client wait for each other.
const workers = Array.from({ length: availableParallelism() + 1 }, async () => {
  while (queue.length > 0) await runJob(queue.shift());
});
await Promise.all(workers);
if (pattern && totals.passed + totals.failed === 0) stop(`No test's name matches ${pattern}.`);
if (wanted.length === 0 && !pattern) {
  const { text, missing } = summariseCases(outputs.join('\n'));
  totals.failed += Number(missing.length > 0);
  console.log(`\n${text}`);
  if (missing.length > 0) console.log(`FAIL No test got the right answer for: ${missing.join(', ')}`);
}
for (const what of needsTools ? missingGdbs() : []) {
  const isFailure = process.env.CI === 'true';
  totals.failed += Number(isFailure);
  console.log(
    `\n${isFailure ? 'FAIL' : 'Left out:'} the tests under ${what}. With micromamba installed, set-up gets one from conda-forge.`,
  );
}
console.log(
  `\n${((Date.now() - started) / 1000).toFixed(0)} s in all\n${totals.passed} passed, ${totals.failed} failed`,
);
process.exitCode = Number(totals.failed > 0);
