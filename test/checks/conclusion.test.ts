import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { conclude, exitCodeOf, type WorkDone } from '../../src/checks/conclusion';

const WHOLE: WorkDone = {
  job: 'check',
  subject: 'app',
  findings: 0,
  examined: 3,
  provedSafe: 1,
  unexamined: undefined,
  errors: [],
  gaps: [],
};
const [UNREACHED, TIMEOUT, ERROR] = ['The run reached none', 'The program timed out', 'A probe failed'];

/** The work, its headline, and its exit codes without and with --require-complete. */
const CASES: [Partial<WorkDone>, string, number, number][] = [
  [{}, 'No findings in app', 0, 0],
  [{ unexamined: UNREACHED }, 'No findings in app', 0, 0],
  [{ examined: 0 }, 'No findings in app', 0, 0],
  [{ examined: 0, provedSafe: 0 }, 'Nothing to check in app', 0, 0],
  [{ examined: 0, provedSafe: 0, job: 'scan' }, 'Nothing to scan in app', 0, 0],
  [{ examined: 0, unexamined: UNREACHED }, 'Nothing was checked: the run reached none', 2, 2],
  [{ examined: 0, unexamined: 'Main.c changed', job: 'scan' }, 'Nothing was scanned: Main.c changed', 2, 2],
  [{ examined: 0, unexamined: UNREACHED, gaps: [TIMEOUT] }, 'Nothing was checked: the program timed out', 2, 2],
  [{ examined: 0, unexamined: UNREACHED, errors: [ERROR] }, 'Incomplete: a probe failed', 2, 2],
  [{ gaps: [TIMEOUT] }, 'Incomplete: the program timed out', 0, 2],
  [{ gaps: [TIMEOUT], errors: [ERROR] }, 'Incomplete: a probe failed', 2, 2],
  [{ findings: 2, errors: [ERROR] }, '2 findings in app', 1, 1],
];

for (const [work, headline, ...codes] of CASES) {
  it(`concludes "${headline}" from ${JSON.stringify(work)}`, () => {
    const conclusion = conclude({ ...WHOLE, ...work });
    assert.deepEqual(
      [conclusion.headline, exitCodeOf(conclusion, false), exitCodeOf(conclusion, true)],
      [headline, ...codes],
    );
  });
}

it('tells each error and gap once, and is complete only without them', () => {
  for (const findings of [0, 1])
    for (const examined of [0, 1])
      for (const errors of [[], [ERROR]])
        for (const gaps of [[], [TIMEOUT], [TIMEOUT, 'Main.c changed']]) {
          const { shortfalls, complete } = conclude({
            ...WHOLE,
            unexamined: UNREACHED,
            findings,
            examined,
            errors,
            gaps,
          });
          for (const it of [...errors, ...gaps])
            assert.equal(shortfalls.filter((told) => told.endsWith(it.slice(1))).length, 1);
          assert.equal(complete, examined > 0 && errors.length + gaps.length === 0);
        }
});

it('is the only source file that can say "No findings"', () => {
  const root = join(__dirname, '../src');
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.ts'));
  assert.deepEqual(
    files.filter((path) => readFileSync(join(root, path), 'utf8').includes('No findings')),
    [join('checks', 'conclusion.ts')],
  );
});
