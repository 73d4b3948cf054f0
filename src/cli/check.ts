import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isHint, type Finding } from '../checks/finding';
import { Ledger } from '../checks/ledger';
import { writeAtomically } from '../common/files';
import { plural } from '../common/text';
import { messageOf } from '../debugger/session/transport';
import { coverageText } from '../runner/check/coverage';
import { PARENT_ONLY } from '../runner/check/program-check';
import { serializeSaved } from '../snapshot/saved';
import { SourceLibrary } from '../source/library';
import { headlineOf } from '../view/history-text';
import { toSaved } from '../view/saving';
import { runRequestOf, type CheckRequest } from './check-request';
import { CheckRun } from './check-run';
import type { Invocation } from './options';
import { printReport } from './reports';
import { inquire } from './why';

const BUDGET_SECONDS = 1;
const LEAST_CHILD_SECONDS = 5;

function budgetOf(invocation: Invocation): number {
  const text = invocation.one('budget');
  if (text !== undefined && !(Number(text) > 0))
    throw new Error(`--budget needs a positive number of seconds, not "${text}".`);
  return Number(text ?? BUDGET_SECONDS);
}

/** A slot that was only seen to be smashed has no known writer. */
function namesWriter({ evidence, victims, kind }: Finding): boolean {
  return evidence === 'observed' && !(kind.startsWith('smashed-') && victims.at(-1)?.before === '?');
}

/** Has Why find the write behind a crash. Returns what is to be said of it. */
async function explainCrash(
  request: CheckRequest,
  sources: SourceLibrary,
  input: Uint8Array | undefined,
  ledger: Ledger,
): Promise<string> {
  try {
    const history = await inquire(request, { moment: { kind: 'end' } }, sources, input, false);
    const kept = ledger.findings.filter(({ evidence }) => evidence !== 'observed');
    if (history.findings.length > 0) ledger.clear();
    for (const finding of [...history.findings, ...kept]) ledger.add(finding);
    return headlineOf(history).replace(/\.$/, '');
  } catch (error) {
    return `The crash could not be explained. ${messageOf(error).replace(/\.$/, '')}`;
  }
}

export async function check(invocation: Invocation): Promise<number> {
  const request = await runRequestOf(invocation);
  const [savePath, functions, budget] = [invocation.one('save'), invocation.all('function'), budgetOf(invocation)];
  if (savePath !== undefined && !existsSync(dirname(savePath)))
    throw new Error(`Cannot write ${savePath}: no such folder.`);
  const input = request.run.stdin === '-' ? await buffer(process.stdin) : undefined;
  const [sources, ledger] = [new SourceLibrary(() => request.sources), new Ledger()];
  const options = { functions, budget, input, saves: savePath !== undefined, inChild: false };
  const main = new CheckRun(request, sources, ledger, options);
  const began = performance.now();
  const ending = await main.run();
  // A child may be a daemon, which the first run did not wait for.
  const childSeconds = request.seconds ?? LEAST_CHILD_SECONDS + Math.ceil((performance.now() - began) / 500);
  const { check: run, cutShort } = main;
  if (!run?.started) throw cutShort ? new Error(cutShort) : (ending as Error);

  const mayRerun = !invocation.has('no-rerun') && !cutShort && run.hasProbe;
  const failures = [
    ...(ending === 'crashed' ? [`The program crashed with ${run.crash}; the rest of its run was not checked`] : []),
    ...(ending instanceof Error && !cutShort ? [ending.message.replace(/\.$/, '')] : []),
  ];
  const notes = [...(cutShort ? [cutShort] : [])];
  if (ending === 'crashed' && mayRerun && !ledger.findings.some((it) => namesWriter(it) && !isHint(it)))
    notes.push(await explainCrash(request, sources, input, ledger));
  const child =
    run.forked && mayRerun
      ? new CheckRun({ ...request, seconds: childSeconds }, sources, ledger, { ...options, inChild: true })
      : undefined;
  const childEnding = await child?.run();
  if (child?.cutShort)
    notes.push(`The program called fork; a second run checked its first child for ${childSeconds} s, and no other`);
  else if (child && !(childEnding instanceof Error))
    notes.push('The program called fork; a second run checked its first child, and no other');
  else if (run.forked) notes.push(PARENT_ONLY);
  if (childEnding === 'crashed') notes.push(`That child crashed with ${child?.check?.crash}`);
  for (const finding of run.predictions.filter((it) => !ledger.hasLineOf(it))) ledger.add(finding);

  const checked = run.checked + (child?.check?.checked ?? 0);
  if (checked === 0 && functions.length > 0) failures.unshift(`Nothing was checked: ${functions.join(', ')} never ran`);
  const { findings } = ledger;
  const { coverage } = run;
  const complete = failures.length === 0 && !cutShort && ending !== 'replaced';
  printReport(invocation.one('format'), {
    ...{
      program: basename(request.run.program),
      debugger: request.installed.name,
      findings,
      checked,
      coverage,
      complete,
    },
    summary: `${plural(checked, 'statement')} checked under ${request.installed.name}.\nStatements in its source: ${coverageText(coverage)}`,
    failures: findings.length === 0 ? failures : [],
    unchecked: [...new Set([...failures, ...notes, ...run.unchecked])],
    lineOf: (file, line) => sources.lineOf(file, line),
  });
  const first = main.first ?? child?.first;
  if (savePath !== undefined && first) {
    writeAtomically(savePath, serializeSaved(toSaved(first.stops, findings, sources, [], [])));
    process.stderr.write(`Saved ${savePath}. It holds the program's memory, so share it with care.\n`);
  } else if (savePath !== undefined) {
    process.stderr.write(`There was no finding at a stop, so ${savePath} was not written.\n`);
  }
  if (findings.length > 0) return 1;
  return failures.length > 0 || (!complete && invocation.has('require-complete')) ? 2 : 0;
}
