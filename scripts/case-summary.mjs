// Compares the programs in test/cases with those that a test run reports as checked.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './shell.mjs';

const CASES = join(ROOT, 'test/cases');

/** `output` has a line from `noteChecked` in test/support/cases.ts for each right answer. */
export function summariseCases(output) {
  const checked = new Set([...output.matchAll(/case checked: (.+)/g)].map(([, build]) => build));
  const missing = [];
  const count = (files, build) => {
    const absent = files.map((file) => `${file} ${build}`).filter((it) => !checked.has(it));
    missing.push(...absent);
    return `${files.length - absent.length} of ${files.length}`;
  };
  const lines = readdirSync(CASES).map((folder) => {
    const entries = readdirSync(join(CASES, folder), { withFileTypes: true });
    const files = entries.filter((entry) => entry.isFile()).map(({ name }) => `${folder}/${name}`);
    const withTwin = files.filter((file) => readFileSync(join(CASES, file), 'utf8').includes('FIXED'));
    const twins = withTwin.length > 0 ? `, ${count(withTwin, 'twin')} corrected twins` : '';
    return `test/cases/${folder}: ${count(files, 'program')} programs${twins} checked`;
  });
  return { text: lines.join('\n'), missing };
}
