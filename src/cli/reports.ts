import { isHint, messageOfFinding, type Finding } from '../checks/finding';
import { shortPath } from '../common/files';
import { plural } from '../common/text';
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
  unchecked: string[];
  complete: boolean;
  /** The notes that say why the command fails, which belong on standard error. */
  failures?: string[];
  lineOf(file: string, line: number): string | undefined;
}

export function textReport(report: Report): string {
  const blocks = report.findings.map((finding) => {
    const source = report.lineOf(finding.file, finding.line)?.trim();
    const evidence = evidenceOf(finding);
    const body = [
      ...(source ? [`${finding.line} | ${source}`] : []),
      `${finding.detail}.`,
      ...evidence.map((line) => `  ${line}`),
      `Fix: ${finding.fix}.`,
    ];
    const heading = `${shortPath(finding.file)}:${finding.line}: ${isHint(finding) ? 'note' : 'error'}: ${finding.title} [${finding.kind}, ${finding.evidence}]`;
    return `${[heading, ...body.map((line) => `    ${line}`)].join('\n')}\n\n`;
  });
  const count = report.findings.length === 0 ? 'No findings' : plural(report.findings.length, 'finding');
  const summary = `${count} in ${report.program}: ${report.summary}.\n`;
  const warning = report.complete ? '' : 'Incomplete: not all of the program was looked at.\n';
  return printable(warning + blocks.join('') + summary + report.unchecked.map((note) => `Note: ${note}.\n`).join(''));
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

export function jsonReport({ findings, checked, coverage, unchecked, complete, debugger: name }: Report): string {
  const entries = findings.map(findingJson);
  return `${JSON.stringify({ version: 1, findings: entries, debugger: name, checked, complete, coverage, unchecked }, undefined, 2)}\n`;
}

/** A report for a program goes to standard output, so its notes are also told to the person. */
export function printReport(format: string | undefined, report: Report): void {
  const render = format === 'json' ? jsonReport : format === 'sarif' ? sarifReport : textReport;
  const told = render === textReport ? (report.failures ?? []) : report.unchecked;
  const unchecked = render === textReport ? report.unchecked.filter((note) => !told.includes(note)) : report.unchecked;
  process.stdout.write(render({ ...report, unchecked }));
  for (const note of told) process.stderr.write(`clobberscope: ${printable(note)}.\n`);
}
