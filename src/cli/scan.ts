import { basename } from 'node:path';
import { conclude, exitCodeOf } from '../checks/conclusion';
import { plural } from '../common/text';
import { PrivateDebugger } from '../debugger/private/private-debugger';
import { scanBinary } from '../runner/scan/binary-scan';
import { SourceLibrary } from '../source/library';
import { checkRequestOf } from './check-request';
import type { Invocation } from './options';
import { printReport, subjectOf } from './reports';
import { abortOnExit } from './signals';

export async function scan(invocation: Invocation): Promise<number> {
  if (invocation.operands.length > 1) throw new Error('Name one binary: clobberscope scan BINARY');
  const { installed, run, contracts, isEnabled, seconds, ...request } = checkRequestOf(invocation, 'scan');
  const sources = new SourceLibrary(() => request.sources);
  const host = new PrivateDebugger(installed, run.program);
  abortOnExit().addEventListener('abort', () => host.kill());
  const late = new Error(`The scan did not end within the timeout of ${seconds} s.`);
  if (seconds !== undefined) setTimeout(() => host.kill(late), seconds * 1000).unref();
  const { findings, work, provedSafe, notes } = await scanBinary(host, {
    ...{ sources, contracts, isEnabled },
    functions: invocation.all('function'),
  }).finally(() => host.kill());
  const [program, scanned, open] = [basename(run.program), work.examined, work.examined - provedSafe];
  const conclusion = conclude({ ...work, subject: subjectOf(program, invocation.all('function')) });
  printReport(invocation.one('format'), {
    program,
    conclusion,
    debugger: installed.name,
    findings,
    checked: scanned,
    summary: `${plural(scanned, 'statement')} scanned, ${provedSafe.toLocaleString('en')} proved safe`,
    coverage: { provedSafe, needsRun: open },
    unchecked: [
      ...conclusion.shortfalls,
      ...notes,
      ...(open > 0 ? [`Only a run can tell about ${plural(open, 'statement')}; a check runs the program`] : []),
    ],
    lineOf: (file, line) => sources.lineOf(file, line),
  });
  return exitCodeOf(conclusion, invocation.has('require-complete'));
}
