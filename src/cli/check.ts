import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { writeAtomically } from '../common/files';
import { plural } from '../common/text';
import { coverageText } from '../runner/check/coverage';
import { BUDGET_SECONDS, checkWhole } from '../runner/check/whole-check';
import { serializeSaved } from '../snapshot/saved';
import { toSaved } from '../view/saving';
import { runRequestOf } from './check-request';
import type { Invocation } from './options';
import { printReport } from './reports';

function budgetOf(invocation: Invocation): number {
  const text = invocation.one('budget');
  if (text !== undefined && !(Number(text) > 0))
    throw new Error(`--budget needs a positive number of seconds, not "${text}".`);
  return Number(text ?? BUDGET_SECONDS);
}

export async function check(invocation: Invocation): Promise<number> {
  const request = await runRequestOf(invocation);
  const [savePath, functions, budget] = [invocation.one('save'), invocation.all('function'), budgetOf(invocation)];
  if (savePath !== undefined && !existsSync(dirname(savePath)))
    throw new Error(`Cannot write ${savePath}: no such folder.`);
  const { sources, toRun, installed } = request;
  const options = { functions, budget, saves: savePath !== undefined, reruns: !invocation.has('no-rerun') };
  const outcome = await checkWhole(request, options);
  const { findings, checked, coverage, complete, failures, first } = outcome;
  printReport(invocation.one('format'), {
    ...outcome,
    program: basename(toRun.program),
    debugger: installed.name,
    summary: `${plural(checked, 'statement')} checked under ${installed.name}.\nStatements in its source: ${coverageText(coverage)}`,
    failures: findings.length === 0 ? failures : [],
    lineOf: (file, line) => sources.lineOf(file, line),
  });
  if (savePath !== undefined && first) {
    writeAtomically(savePath, serializeSaved(toSaved(first.stops, findings, sources, [], [])));
    process.stderr.write(`Saved ${savePath}. It holds the program's memory, so share it with care.\n`);
  } else if (savePath !== undefined) {
    process.stderr.write(`There was no finding at a stop, so ${savePath} was not written.\n`);
  }
  if (findings.length > 0) return 1;
  return failures.length > 0 || (!complete && invocation.has('require-complete')) ? 2 : 0;
}
