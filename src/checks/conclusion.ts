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
  /** What else keeps the work from being whole: a run that did not end, or source that could not be used. */
  gaps: readonly string[];
}

export interface Conclusion {
  outcome: 'findings' | 'clean' | 'nothing-to-check' | 'incomplete' | 'failed';
  /** The first thing that any report says. */
  headline: string;
  complete: boolean;
  /** Why the job could not be done. */
  failures: string[];
  /** Those, and then the gaps. Without a finding, the headline tells the first. */
  shortfalls: string[];
}

function asClause(sentence: string): string {
  return sentence.replace(/^(The|A|Some)(?= )/, (word) => word.toLowerCase());
}

/** The only place that decides whether a report may say "No findings". */
export function conclude(work: WorkDone): Conclusion {
  const { job, subject, findings, examined, provedSafe, unexamined, errors, gaps } = work;
  const idle =
    examined === 0 && unexamined !== undefined && errors.length === 0
      ? `Nothing was ${job === 'check' ? 'checked' : 'scanned'}: ${asClause(gaps[0] ?? unexamined)}`
      : undefined;
  const failures = idle === undefined ? [...errors] : [idle];
  const shortfalls = [...failures, ...gaps.slice(idle === undefined ? 0 : 1)];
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
    return as(failures.length > 0 ? 'failed' : 'incomplete', idle ?? `Incomplete: ${asClause(shortfall)}`);
  return examined + provedSafe > 0
    ? as('clean', `No findings in ${subject}`)
    : as('nothing-to-check', `Nothing to ${job} in ${subject}`);
}

export function exitCodeOf({ outcome }: Conclusion, requireComplete: boolean): number {
  if (outcome === 'findings') return 1;
  return outcome === 'failed' || (outcome === 'incomplete' && requireComplete) ? 2 : 0;
}
