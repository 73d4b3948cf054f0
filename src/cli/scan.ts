import { basename } from 'node:path';
import { plural } from '../common/text';
import { PrivateDebugger } from '../debugger/private/private-debugger';
import { scanBinary } from '../runner/scan/binary-scan';
import { SourceLibrary } from '../source/library';
import { checkRequestOf } from './check-request';
import type { Invocation } from './options';
import { printReport } from './reports';
import { processEnd } from './signals';

export async function scan(invocation: Invocation): Promise<number> {
  if (invocation.operands.length > 1) throw new Error('Name one binary: clobberscope scan BINARY');
  const { installed, run, contracts, isEnabled, seconds, ...request } = checkRequestOf(invocation, 'scan');
  const sources = new SourceLibrary(() => request.sources);
  const host = new PrivateDebugger(installed, run.program);
  processEnd().addEventListener('abort', () => host.kill());
  const late = new Error(`The scan did not end within the timeout of ${seconds} s.`);
  if (seconds !== undefined) setTimeout(() => host.kill(late), seconds * 1000).unref();
  const { findings, scanned, provedSafe, notes, complete } = await scanBinary(host, {
    ...{ sources, contracts, isEnabled },
    functions: invocation.all('function'),
  }).finally(() => host.kill());
  const open = scanned - provedSafe;
  printReport(invocation.one('format'), {
    program: basename(run.program),
    debugger: installed.name,
    findings,
    checked: scanned,
    summary: `${plural(scanned, 'statement')} scanned, ${provedSafe.toLocaleString('en')} proved safe`,
    coverage: { provedSafe, needsRun: open },
    unchecked: [
      ...notes,
      ...(open > 0 ? [`Only a run can tell about ${plural(open, 'statement')}; check makes one`] : []),
    ],
    complete,
    lineOf: (file, line) => sources.lineOf(file, line),
  });
  if (!complete && (invocation.has('require-complete') || scanned === 0) && findings.length === 0) return 2;
  return Number(findings.length > 0);
}
