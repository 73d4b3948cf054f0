// The entry point that VS Code runs. CLOBBERSCOPE_ONLY picks tests by name; the outcomes go to CLOBBERSCOPE_RESULTS.
import { writeFileSync } from 'node:fs';
import { endSessions, tests } from './host';
import './main-job';
import './why';
import './conformance';
import './snapshots';
import './languages';
import './guest';

export async function run() {
  const outcomes = [];
  for (const [name, body] of tests.filter(([name]) => new RegExp(process.env.CLOBBERSCOPE_ONLY ?? '').test(name))) {
    outcomes.push(
      await body().then(
        (value) => ({ name, value }),
        (error) => ({ name, error: String(error.stack ?? error) }),
      ),
    );
    writeFileSync(process.env.CLOBBERSCOPE_RESULTS, JSON.stringify(outcomes));
  }
  await endSessions();
}
