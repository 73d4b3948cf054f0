import type { WorkDone } from '../../checks/conclusion';
import { isHint, type Finding } from '../../checks/finding';
import { FindingStore } from '../../checks/finding-store';
import { listed } from '../../common/text';
import { messageOf } from '../../debugger/session/transport';
import { headlineOf } from '../../view/history-text';
import type { RunRequest } from '../launch/run-request';
import { inquire } from '../why/inquire';
import { CheckRun, type RunOptions } from './check-run';
import type { Coverage } from './coverage';
import { PARENT_ONLY, type Ending } from './program-check';

export const BUDGET_SECONDS = 1;
/** The budget is multiplied by this for the rerun after a crash, since there is then surely a bug to find. */
const AFTER_CRASH = 8;
const MIN_CHILD_SECONDS = 5;
const OUTPUT_KEPT = 200;

export interface CheckOutcome {
  ending: Ending | Error;
  findings: Finding[];
  /** How many stops were judged. */
  checked: number;
  coverage: Coverage;
  work: Omit<WorkDone, 'subject'>;
  /** What else was left unchecked, and what the further runs showed. */
  notes: string[];
  first: CheckRun['first'];
}

interface Rerun {
  run: CheckRun;
  ending: Ending | Error;
  error: string | undefined;
  /** A sentence to append, if it printed anything. */
  lastOutput: string;
}

/** Whether a finding names the statement that wrote. A frame slot that was only found smashed does not. */
function namesWriter({ evidence, victims, kind }: Finding): boolean {
  return evidence === 'observed' && !(kind.startsWith('smashed-') && victims.at(-1)?.before === '?');
}

/** Runs Why to find the write behind a crash. Returns a note for the report. */
async function explainCrash(request: RunRequest, findingStore: FindingStore): Promise<string> {
  try {
    // With `seen` set, a rerun that does not crash is reported as differing from the first run.
    const history = await inquire(
      { ...request, onOutput: undefined },
      { moment: { kind: 'end' }, seen: { stack: [] } },
    );
    const kept = findingStore.findings.filter(({ evidence }) => evidence !== 'observed');
    if (history.findings.length > 0) findingStore.clear();
    for (const finding of [...history.findings, ...kept]) findingStore.add(finding);
    return headlineOf(history).replace(/\.$/, '');
  } catch (error) {
    return `The crash could not be explained. ${messageOf(error).replace(/\.$/, '')}`;
  }
}

/** Checks another run. Its output is not shown, but the last line is kept to explain a run that behaves differently. */
async function runAgain(request: RunRequest, findingStore: FindingStore, options: RunOptions): Promise<Rerun> {
  let output = '';
  const onOutput = (chunk: Buffer): void => void (output = (output + chunk.toString()).slice(-OUTPUT_KEPT));
  const run = new CheckRun({ ...request, onOutput }, findingStore, options);
  const ending = await run.run();
  const lastLine = output.trim().split('\n').at(-1);
  const error = ending instanceof Error && !run.cutShort ? ending.message.replace(/\.$/, '') : undefined;
  return { run, ending, error, lastOutput: lastLine ? `. Its last output was ${JSON.stringify(lastLine)}` : '' };
}

function closerRunNote({ ending, error, lastOutput }: Rerun, functions: readonly string[]): string {
  if (error !== undefined) return `Another run, to check the functions around the crash more closely, failed: ${error}`;
  return ending === 'exited'
    ? `Another run, to check the functions around the crash more closely, ended without crashing${lastOutput}`
    : `Another run checked the functions around the crash more closely: ${listed(functions)}`;
}

function childRunNotes({ run, ending, error, lastOutput }: Rerun, seconds: number): string[] {
  if (error !== undefined) return [PARENT_ONLY];
  if (!run.check?.forked) return [`${PARENT_ONLY}, since a second run did not get as far as the fork${lastOutput}`];
  return [
    `The program called fork; a second run checked its first child${run.cutShort ? ` for ${seconds} s` : ''}, and no other`,
    ...(ending === 'crashed' ? [`That child crashed with ${run.check.crash}`] : []),
    ...(ending === 'replaced' ? ['That child replaced itself with exec; what ran after that was not checked'] : []),
  ];
}

/** Checks a program from start to end. With `reruns`, it runs it again for a crash and for a forked child. */
export async function checkWhole(
  request: RunRequest,
  { reruns, ...options }: Omit<RunOptions, 'inChild'> & { reruns: boolean },
): Promise<CheckOutcome> {
  const findingStore = new FindingStore();
  const main = new CheckRun(request, findingStore, { ...options, inChild: false });
  const began = performance.now();
  const ending = await main.run();
  // A child may be a daemon, which the first run did not wait for.
  const childSeconds = request.seconds ?? MIN_CHILD_SECONDS + Math.ceil((performance.now() - began) / 500);
  const { check: run, cutShort } = main;
  if (!run?.started) throw cutShort ? new Error(cutShort) : (ending as Error);

  const mayRerun = (): boolean => reruns && !cutShort && run.hasProbe && !request.signal?.aborted;
  const isUnexplained = (): boolean =>
    ending === 'crashed' && mayRerun() && !findingStore.findings.some((it) => namesWriter(it) && !isHint(it));
  const explanation = isUnexplained() ? [await explainCrash(request, findingStore)] : [];
  const functions = run.functionsToRecheck;
  const closer =
    isUnexplained() && functions.length > 0
      ? await runAgain(request, findingStore, {
          ...options,
          functions,
          budget: options.budget * AFTER_CRASH,
          inChild: false,
        })
      : undefined;
  const notes = [
    ...(closer ? [closerRunNote(closer, functions)] : []),
    ...(!closer || isUnexplained() ? explanation : []),
  ];
  const child =
    run.forked && mayRerun()
      ? await runAgain({ ...request, seconds: childSeconds }, findingStore, { ...options, inChild: true })
      : undefined;
  notes.push(...(child ? childRunNotes(child, childSeconds) : run.forked ? [PARENT_ONLY] : []));
  for (const finding of run.predictions.filter((it) => !findingStore.hasLineOf(it))) findingStore.add(finding);

  const inChild = child?.run.check?.forked ? child.run.check : undefined;
  if (inChild) run.coverageLog.merge(inChild.coverageLog);
  const work = run.workDone(cutShort === undefined ? ending : { cutShort });
  const childErrors = child?.error === undefined ? [...(inChild?.errors ?? [])] : [child.error];
  const errors = [...work.errors, ...childErrors.map((it) => `The run that checks the forked child failed: ${it}`)];
  return {
    ending,
    findings: findingStore.findings,
    checked: run.checked + (inChild?.checked ?? 0),
    coverage: run.coverage,
    work: { ...work, errors, findings: findingStore.findings.length },
    notes: [...notes, ...run.unchecked],
    first: main.first ?? closer?.run.first ?? child?.run.first,
  };
}
