import type { Conclusion } from '../checks/conclusion';
import { isHint, messageOfFinding, type Finding } from '../checks/finding';
import { shortPath } from '../common/files';
import { listed } from '../common/text';
import { hexAddress } from '../layout/bytes';
import { evidenceOf, printable } from '../view/finding-text';
import { sarifReport } from './sarif';

export interface Report {
  program: string;
  debugger: string;
  findings: Finding[];
  /** How many stops were judged. */
  checked: number;
  /** How much was looked at, in words and in numbers of statements. */
  summary: string;
  coverage: Record<string, number>;
  /** The conclusion's shortfalls, and then any other notes. */
  unchecked: string[];
  conclusion: Conclusion;
  lineOf(file: string, line: number): string | undefined;
}

/** What a headline is about. */
export function subjectOf(program: string, functions: readonly string[]): string {
  return functions.length > 0 ? `${listed(functions)} of ${program}` : program;
}

export function textReport(report: Report): string {
  const blocks = report.findings.map((finding) => {
    const source = report.lineOf(finding.file, finding.line)?.trim();
    const evidence = evidenceOf(finding);
    const body = [
      ...(source ? [`${finding.line} | ${source}`] : []),
      `${finding.detail}.`,
      ...evidence.map((line) => `  ${line}`),
      ...(finding.fix ? [`Fix: ${finding.fix}.`] : []),
    ];
    const heading = `${shortPath(finding.file)}:${finding.line}: ${isHint(finding) ? 'note' : 'error'}: ${finding.title} [${finding.kind}, ${finding.evidence}]`;
    return `${[heading, ...body.map((line) => `    ${line}`)].join('\n')}\n\n`;
  });
  const { outcome, headline, complete } = report.conclusion;
  const fellShort = outcome === 'incomplete' || outcome === 'failed';
  const warning = fellShort ? `${headline}.\n` : complete ? '' : 'Incomplete: not all of the program was looked at.\n';
  const summary = `${fellShort ? report.program : headline}: ${report.summary}.\n`;
  const notes = report.unchecked.slice(fellShort ? 1 : 0).map((note) => `Note: ${note}.\n`);
  return printable([warning, ...blocks, summary, ...notes].join(''));
}

export function findingJson(finding: Finding): object {
  return {
    kind: finding.kind,
    evidence: finding.evidence,
    file: finding.file,
    line: finding.line,
    function: finding.function,
    message: messageOfFinding(finding),
    title: finding.title,
    detail: finding.detail,
    fix: finding.fix,
    retype: finding.retype,
    target: { ...finding.target, address: hexAddress(finding.target.address) },
    written: finding.written,
    victims: finding.victims.map(({ name, before, after }) => ({ name, before, after })),
    layouts: finding.layouts,
    freed: finding.freed,
  };
}

export function jsonReport({ findings, checked, coverage, unchecked, conclusion, debugger: name }: Report): string {
  const { outcome, headline, complete } = conclusion;
  const json = { version: 1, outcome, headline, findings: findings.map(findingJson), debugger: name };
  return `${JSON.stringify({ ...json, checked, complete, coverage, unchecked }, undefined, 2)}\n`;
}

/**
 * Prints the report. Notes of a JSON or SARIF report also go to standard error, as do the failures of a text report.
 */
export function printReport(format: string | undefined, report: Report): void {
  const { conclusion } = report;
  const isText = format !== 'json' && format !== 'sarif';
  process.stdout.write(
    isText ? textReport(report) : format === 'json' ? jsonReport(report) : sarifReport({ ...report, ...conclusion }),
  );
  const told = !isText ? report.unchecked : conclusion.outcome === 'failed' ? conclusion.failures : [];
  for (const note of told) process.stderr.write(`clobberscope: ${printable(note)}.\n`);
}
