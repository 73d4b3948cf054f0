// The entry point that VS Code runs. CLOBBERSCOPE_ONLY picks tests by name; the outcomes go to CLOBBERSCOPE_RESULTS.
import { renameSync, writeFileSync } from 'node:fs';
import { endSessions, tests } from './host';
import './main-job';
import './checks';
import './why';
import './private-runs';
import './wire-log';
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
  }
  await endSessions().catch(String);
  const path = process.env.CLOBBERSCOPE_RESULTS;
  writeFileSync(`${path}.partial`, JSON.stringify(outcomes));
  renameSync(`${path}.partial`, path);
}
