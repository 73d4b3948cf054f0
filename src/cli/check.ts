import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { conclude, exitCodeOf } from '../checks/conclusion';
import { writeAtomically } from '../common/files';
import { plural } from '../common/text';
import { COMMAND_LINE_ADVICE } from '../runner/check/advice';
import { coverageText } from '../runner/check/coverage';
import { BUDGET_SECONDS, checkWhole } from '../runner/check/whole-check';
import { serializeSaved } from '../snapshot/saved';
import { toSaved } from '../view/saving';
import { runRequestOf } from './check-request';
import type { Invocation } from './options';
import { printReport, subjectOf } from './reports';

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
  const outcome = await checkWhole(request, { ...options, advice: COMMAND_LINE_ADVICE });
  const { findings, work, coverage, notes, first } = outcome;
  const program = basename(toRun.program);
  const conclusion = conclude({ ...work, subject: subjectOf(program, functions) });
  printReport(invocation.one('format'), {
    ...outcome,
    program,
    conclusion,
    debugger: installed.name,
    summary: `${plural(work.examined, 'statement')} checked under ${installed.name}.\nStatements in its source: ${coverageText(coverage, conclusion)}`,
    unchecked: [...conclusion.shortfalls, ...notes],
    lineOf: (file, line) => sources.lineOf(file, line),
  });
  if (savePath !== undefined && first) {
    writeAtomically(savePath, serializeSaved(toSaved(first.stops, findings, sources, [], [])));
    process.stderr.write(`Saved ${savePath}. It holds the program's memory, so share it with care.\n`);
  } else if (savePath !== undefined) {
    process.stderr.write(`There was no finding at a stop, so ${savePath} was not written.\n`);
  }
  return exitCodeOf(conclusion, invocation.has('require-complete'));
}
