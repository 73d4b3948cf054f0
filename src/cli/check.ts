import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isHint, keyOfFinding, type Finding } from '../checks/finding';
import { Ledger } from '../checks/ledger';
import { writeAtomically } from '../common/files';
import { parserFor } from '../common/grammars';
import { abiOf } from '../layout/abi';
import { Catalogue } from '../layout/catalogue';
import { serializeSaved } from '../snapshot/saved';
import { readWholeTree, toSaved } from '../view/saving';
import { Analyser } from '../runner/analyser';
import { Driver } from '../runner/drive/driver';
import { HeadlessSession } from '../runner/launch/headless';
import { ProgramCheck, type Ending } from '../runner/check/program-check';
import type { Snapshot } from '../snapshot/snapshot';
import { SourceLibrary } from '../source/library';
import { checkRequestOf } from './check-request';
import type { Invocation } from './options';
import { jsonReport, sarifReport, textReport, type Report } from './reports';

/** A clobbered counter can make a program run for ever. */
const GRACE_SECONDS = 10;
/** How long a cancelled program has to pause before it is killed. */
const PAUSE_MILLISECONDS = 2000;

export async function check(invocation: Invocation): Promise<number> {
  const { installed, run, sources: sourceOptions, contracts, isEnabled, seconds, watch } = checkRequestOf(invocation);
  const savePath = invocation.one('save');
  if (savePath !== undefined && !existsSync(dirname(savePath)))
    throw new Error(`Cannot write ${savePath}: no such folder.`);
  const input = run.stdin === '-' ? await buffer(process.stdin) : undefined;
  const session = new HeadlessSession(installed);
  process.on('exit', () => session.kill());
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(2));

  const cancel = new AbortController();
  const endAfter = (limit: number, why: string): void => {
    setTimeout(() => {
      cancel.abort(why);
      setTimeout(() => session.kill(), PAUSE_MILLISECONDS).unref();
    }, limit * 1000).unref();
  };
  const sources = new SourceLibrary(() => sourceOptions);
  const ledger = new Ledger();
  let first: { finding: Finding; stops: Snapshot[] } | undefined;
  let programCheck: ProgramCheck | undefined;
  let ending: Ending | Error;
  try {
    if (seconds !== undefined)
      endAfter(seconds + 30, `The program did not reach main within the timeout of ${seconds} s`);
    const stdin = input
      ? session.inputFile(input)
      : (run.stdin ?? (process.platform === 'win32' ? undefined : '/dev/null'));
    const inspector = await session.start({ ...run, stdin }, (chunk) => process.stderr.write(chunk));
    if (seconds !== undefined)
      endAfter(seconds, `The program was ended by the timeout of ${seconds} s; the rest of its run was not checked`);
    const analyser = new Analyser(inspector, sources, contracts, isEnabled);
    const { target } = await inspector.backend();
    const catalogue =
      savePath === undefined
        ? undefined
        : new Catalogue(await parserFor('c'), { abi: abiOf(target), libc: target.libc });
    programCheck = new ProgramCheck(await Driver.open(inspector, cancel.signal, watch), analyser, {
      functions: invocation.all('function'),
      leaks: isEnabled('padding-leak'),
      pauseEarly: false,
      ledger,
      alsoRead: catalogue && ((context) => readWholeTree({ context, catalogue, findings: [], pins: [] })),
      onFinding(finding, stops) {
        if (!first && seconds === undefined && !isHint(finding)) {
          endAfter(
            GRACE_SECONDS,
            `The program was ended ${GRACE_SECONDS} s after the first finding; --timeout gives it longer`,
          );
        }
        if (!first || keyOfFinding(first.finding) === keyOfFinding(finding)) first = { finding, stops };
      },
    });
    ending = await programCheck.run();
    if (ending === 'exited' && session.adapter.failure) ending = session.adapter.failure;
  } catch (error) {
    ending = error as Error;
  } finally {
    await session.close();
  }

  const timedOut = cancel.signal.aborted ? [String(cancel.signal.reason)] : [];
  const { findings } = ledger;
  const checked = programCheck?.checked ?? 0;
  if (ending instanceof Error && findings.length === 0 && (checked === 0 || !cancel.signal.aborted))
    throw timedOut[0] ? new Error(timedOut[0]) : ending;
  const crashed =
    ending === 'crashed'
      ? [`The program crashed with ${programCheck?.crash}; the rest of its run was not checked`]
      : [];
  const failed = ending instanceof Error && !cancel.signal.aborted ? [ending.message] : [];
  const functions = invocation.all('function');
  const nothing =
    checked > 0
      ? []
      : [
          `Nothing was checked: ${functions.length > 0 ? `${functions.join(', ')} never ran` : 'no line with readable source ran'}`,
        ];
  const report: Report = {
    program: basename(run.program),
    debugger: installed.name,
    findings,
    checked,
    unchecked: [...nothing, ...crashed, ...failed, ...timedOut, ...(programCheck?.unchecked ?? [])],
    complete: nothing.length + crashed.length + failed.length === 0,
    lineOf: (file, line) => sources.lineOf(file, line),
  };
  const format = invocation.one('format') ?? 'text';
  process.stdout.write((format === 'json' ? jsonReport : format === 'sarif' ? sarifReport : textReport)(report));
  if (format !== 'text' || (!report.complete && findings.length === 0))
    for (const note of report.unchecked) process.stderr.write(`clobberscope: ${note}.\n`);
  if (savePath !== undefined && first) {
    writeAtomically(savePath, serializeSaved(toSaved(first.stops, findings, sources, [], [])));
    process.stderr.write(`Saved ${savePath}. It holds the program's memory, so share it with care.\n`);
  } else if (savePath !== undefined) {
    process.stderr.write(`There was no finding, so ${savePath} was not written.\n`);
  }
  return findings.length > 0 ? 1 : report.complete ? 0 : 2;
}
