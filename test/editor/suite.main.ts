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
    const started = Date.now();
    const outcome = await body().then(
      (value) => ({ value }),
      (error) => ({ error: String(error.stack ?? error) }),
    );
    outcomes.push({ name, seconds: Math.round((Date.now() - started) / 1000), ...outcome });
    writeFileSync(process.env.CLOBBERSCOPE_RESULTS, JSON.stringify(outcomes));
  }
  await endSessions();
}
