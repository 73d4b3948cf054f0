// Lint, type check and every test. Arguments pick test files by the start of their names, and skip the first two.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import './setup.mjs';
import { ROOT, run } from './shell.mjs';

const wanted = process.argv.slice(2);
if (wanted.length === 0) for (const script of ['lint', 'typecheck']) run('npm', ['run', '--silent', script]);
run('npm', ['run', '--silent', 'package']);
run(process.execPath, ['scripts/build.mjs', '--tests']);
const files = readdirSync(join(ROOT, 'out')).filter(
  (file) => file.endsWith('.test.js') && (wanted.length === 0 || wanted.some((name) => file.startsWith(name))),
);
run(process.execPath, [
  '--enable-source-maps',
  '--test',
  '--test-concurrency=1',
  '--test-timeout=1800000',
  '--test-reporter=spec',
  ...files.map((file) => join('out', file)),
]);
