import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version } from '../../package.json';
import { FINDING_KINDS, isHint, KIND_DESCRIPTIONS, messageOfFinding, type Finding } from '../checks/finding';
import { plural } from '../common/text';
import { hexAddress } from '../layout/bytes';
import { evidenceOf, printable } from '../view/finding-text';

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
  lineOf(file: string, line: number): string | undefined;
}

/** Relative when the file lies under the working folder. */
function shortPath(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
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
  const warning = report.complete ? '' : 'Incomplete: not all of the program was looked at; the notes say why.\n';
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
    fix: finding.fix,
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

export function sarifReport({
  findings,
  unchecked,
  complete,
  coverage,
}: Pick<Report, 'findings' | 'unchecked' | 'complete'> & Partial<Report>): string {
  const location = (file: string): object =>
    isAbsolute(shortPath(file))
      ? { uri: pathToFileURL(file).href }
      : { uri: shortPath(file).split(sep).map(encodeURIComponent).join('/'), uriBaseId: '%SRCROOT%' };
  const run = {
    tool: {
      driver: {
        name: 'Clobberscope',
        version,
        rules: FINDING_KINDS.map((id) => ({ id, shortDescription: { text: KIND_DESCRIPTIONS[id] } })),
      },
    },
    originalUriBaseIds: { '%SRCROOT%': { uri: pathToFileURL(process.cwd() + sep).href } },
    invocations: [
      {
        executionSuccessful: complete || findings.length > 0,
        toolExecutionNotifications: unchecked.map((text) => ({
          level: complete ? 'note' : 'warning',
          message: { text },
        })),
        properties: { complete, coverage },
      },
    ],
    results: findings.map((finding) => ({
      ruleId: finding.kind,
      ruleIndex: FINDING_KINDS.indexOf(finding.kind),
      level: isHint(finding) ? 'note' : 'error',
      // In SARIF, square brackets make links and braces make placeholders.
      message: {
        text: messageOfFinding(finding)
          .replace(/\](?=\()/g, '] ')
          .replace(/\{(\d+)\}/g, '{{$1}}'),
      },
      locations: [
        {
          physicalLocation: {
            artifactLocation: location(finding.file),
            region: { startLine: Math.max(1, finding.line) },
          },
        },
      ],
      properties: { evidence: finding.evidence, written: finding.written },
    })),
  };
  return `${JSON.stringify({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] }, undefined, 2)}\n`;
}

/** A report for a program goes to standard output, so its notes are also told to the person. */
export function printReport(format: string | undefined, report: Report): void {
  const render = format === 'json' ? jsonReport : format === 'sarif' ? sarifReport : textReport;
  process.stdout.write(render(report));
  if (render !== textReport)
    for (const note of report.unchecked) process.stderr.write(`clobberscope: ${printable(note)}.\n`);
}
