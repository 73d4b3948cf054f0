import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version } from '../../package.json';
import type { Conclusion } from '../checks/conclusion';
import { isHint, KIND_DESCRIPTIONS, messageOfFinding } from '../checks/finding';
import { shortPath } from '../common/files';
import { FINDING_KINDS, type Finding, type FindingKind } from '../snapshot/finding';

const HELP =
  'The message names the object that the write was meant for, and a fix if one is known. To silence a line, add a comment that holds clobberscope-ignore.';

/** Code scanning wants paths from the top of the repository, wherever the command was run. */
function repositoryOf(folder: string): string | undefined {
  return existsSync(join(folder, '.git'))
    ? folder
    : dirname(folder) === folder
      ? undefined
      : repositoryOf(dirname(folder));
}

function ruleOf(id: FindingKind): object {
  const text = KIND_DESCRIPTIONS[id];
  return { id, shortDescription: { text }, fullDescription: { text }, help: { text: `${text} ${HELP}` } };
}

interface SarifInput extends Partial<Conclusion> {
  findings: Finding[];
  unchecked: string[];
  complete: boolean;
  coverage?: Record<string, number>;
}

export function sarifReport(input: SarifInput): string {
  const { findings, unchecked, complete, coverage, outcome, headline, failures = [] } = input;
  const root = repositoryOf(process.cwd()) ?? process.cwd();
  const location = (file: string): object =>
    isAbsolute(shortPath(file, root))
      ? { uri: pathToFileURL(file).href }
      : { uri: shortPath(file, root).split(sep).map(encodeURIComponent).join('/'), uriBaseId: '%SRCROOT%' };
  const run = {
    tool: {
      driver: {
        name: 'Clobberscope',
        version,
        rules: FINDING_KINDS.map(ruleOf),
      },
    },
    originalUriBaseIds: { '%SRCROOT%': { uri: pathToFileURL(root + sep).href } },
    invocations: [
      {
        executionSuccessful: complete || findings.length > 0,
        toolExecutionNotifications: unchecked.map((text) => ({
          level: outcome === 'failed' && failures.includes(text) ? 'error' : complete ? 'note' : 'warning',
          message: { text },
        })),
        properties: { outcome, headline, complete, coverage },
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
