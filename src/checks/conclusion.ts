import { plural } from '../common/text';

/** What a check or a scan really did. Each sentence is without its full stop. */
export interface WorkDone {
  job: 'check' | 'scan';
  /** The program or functions, as the headline names them. */
  subject: string;
  findings: number;
  /** Statements that a check judged as they ran, or that a scan judged by their types. */
  examined: number;
  /** Statements that a check did not stop at, because their types show that they fit. */
  provedSafe: number;
  /** Why some statements that need examining were not. Undefined only when there are none. */
  unexamined: string | undefined;
  /** What went wrong: an error of the debugger or its probe, or a crash of the program. */
  errors: readonly string[];
  /** Other reasons why the work is incomplete: a run that did not end, or source that could not be used. */
  gaps: readonly string[];
}

export interface Conclusion {
  outcome: 'findings' | 'clean' | 'nothing-to-check' | 'incomplete' | 'failed';
  /** The first thing that any report says. */
  headline: string;
  complete: boolean;
  /** Why the job could not be done. */
  failures: string[];
  /** The failures, then the gaps. When there is no finding, the headline gives the first of them. */
  shortfalls: string[];
}

function asClause(sentence: string): string {
  return sentence.replace(/^(The|A|Some)(?= )/, (word) => word.toLowerCase());
}

/** The only place that decides whether a report may say "No findings". */
export function conclude(work: WorkDone): Conclusion {
  const { job, subject, findings, examined, provedSafe, unexamined, errors, gaps } = work;
  const nothingExamined =
    examined === 0 && unexamined !== undefined && errors.length === 0
      ? `Nothing was ${job === 'check' ? 'checked' : 'scanned'}: ${asClause(gaps[0] ?? unexamined)}`
      : undefined;
  const failures = nothingExamined === undefined ? [...errors] : [nothingExamined];
  const shortfalls = [...failures, ...gaps.slice(nothingExamined === undefined ? 0 : 1)];
  const [shortfall] = shortfalls;
  const as = (outcome: Conclusion['outcome'], headline: string): Conclusion => ({
    outcome,
    headline,
    complete: shortfall === undefined,
    failures,
    shortfalls,
  });
  if (findings > 0) return as('findings', `${plural(findings, 'finding')} in ${subject}`);
  if (shortfall !== undefined)
    return as(failures.length > 0 ? 'failed' : 'incomplete', nothingExamined ?? `Incomplete: ${asClause(shortfall)}`);
  return examined + provedSafe > 0
    ? as('clean', `No findings in ${subject}`)
    : as('nothing-to-check', `Nothing to ${job} in ${subject}`);
}

export function exitCodeOf({ outcome }: Conclusion, requireComplete: boolean): number {
  if (outcome === 'findings') return 1;
  return outcome === 'failed' || (outcome === 'incomplete' && requireComplete) ? 2 : 0;
}
