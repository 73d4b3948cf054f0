import { isHint, type Finding } from '../../checks/finding';
import { Ledger } from '../../checks/ledger';
import { listed } from '../../common/text';
import { messageOf } from '../../debugger/session/transport';
import { headlineOf } from '../../view/history-text';
import type { RunRequest } from '../launch/run-request';
import { inquire } from '../why/inquire';
import { CheckRun, type RunOptions } from './check-run';
import type { Coverage } from './coverage';
import { PARENT_ONLY, type Ending } from './program-check';

export const BUDGET_SECONDS = 1;
/** A crash shows that there is something to find, which is worth this many times the budget. */
const AFTER_CRASH = 8;
const LEAST_CHILD_SECONDS = 5;

export interface CheckOutcome {
  ending: Ending | Error;
  findings: Finding[];
  /** How many stops were judged. */
  checked: number;
  coverage: Coverage;
  complete: boolean;
  /** Why the check could not do its job. */
  failures: string[];
  /** Those, and all else that was left unchecked. */
  unchecked: string[];
  first: CheckRun['first'];
}

/** A slot that was only seen to be smashed has no known writer. */
function namesWriter({ evidence, victims, kind }: Finding): boolean {
  return evidence === 'observed' && !(kind.startsWith('smashed-') && victims.at(-1)?.before === '?');
}

/** Has Why find the write behind a crash. Returns what is to be said of it. */
async function explainCrash(request: RunRequest, ledger: Ledger): Promise<string> {
  try {
    const history = await inquire({ ...request, onOutput: undefined }, { moment: { kind: 'end' } });
    const kept = ledger.findings.filter(({ evidence }) => evidence !== 'observed');
    if (history.findings.length > 0) ledger.clear();
    for (const finding of [...history.findings, ...kept]) ledger.add(finding);
    return headlineOf(history).replace(/\.$/, '');
  } catch (error) {
    return `The crash could not be explained. ${messageOf(error).replace(/\.$/, '')}`;
  }
}

/** Checks a program from start to end. With `reruns`, it runs it again for a crash and for a forked child. */
export async function checkWhole(
  request: RunRequest,
  { reruns, ...options }: Omit<RunOptions, 'inChild'> & { reruns: boolean },
): Promise<CheckOutcome> {
  const ledger = new Ledger();
  const main = new CheckRun(request, ledger, { ...options, inChild: false });
  const began = performance.now();
  const ending = await main.run();
  // A child may be a daemon, which the first run did not wait for.
  const childSeconds = request.seconds ?? LEAST_CHILD_SECONDS + Math.ceil((performance.now() - began) / 500);
  const { check: run, cutShort } = main;
  if (!run?.started) throw cutShort ? new Error(cutShort) : (ending as Error);

  const mayRerun = (): boolean => reruns && !cutShort && run.hasProbe && !request.signal?.aborted;
  const failures = [
    ...(ending === 'crashed' ? [`The program crashed with ${run.crash}; the rest of its run was not checked`] : []),
    ...(ending instanceof Error && !cutShort ? [ending.message.replace(/\.$/, '')] : []),
  ];
  const notes = [...(cutShort ? [cutShort] : [])];
  const isUnexplained = (): boolean =>
    ending === 'crashed' && mayRerun() && !ledger.findings.some((it) => namesWriter(it) && !isHint(it));
  const explanation = isUnexplained() ? [await explainCrash(request, ledger)] : [];
  const closer =
    isUnexplained() && run.worthAnotherRun.length > 0
      ? new CheckRun({ ...request, onOutput: undefined }, ledger, {
          ...options,
          functions: run.worthAnotherRun,
          budget: options.budget * AFTER_CRASH,
          inChild: false,
        })
      : undefined;
  await closer?.run();
  if (closer)
    notes.push(`Another run checked the functions around the crash more closely: ${listed(run.worthAnotherRun)}`);
  if (!closer || isUnexplained()) notes.push(...explanation);
  const child =
    run.forked && mayRerun()
      ? new CheckRun({ ...request, seconds: childSeconds, onOutput: undefined }, ledger, { ...options, inChild: true })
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
  const { functions } = options;
  if (checked === 0 && functions.length > 0) failures.unshift(`Nothing was checked: ${functions.join(', ')} never ran`);
  return {
    ...{ ending, checked, failures, findings: ledger.findings, coverage: run.coverage },
    complete: failures.length === 0 && !cutShort && ending !== 'replaced',
    unchecked: [...new Set([...failures, ...notes, ...run.unchecked])],
    first: main.first ?? closer?.first ?? child?.first,
  };
}
