import * as vscode from 'vscode';
import { isHint, messageOfFinding } from '../../checks/finding';
import { hexAddress } from '../../layout/bytes';
import { codeBlock, evidenceOf } from '../../view/finding-text';
import { descriptionOf, shortDescriptionOf, type Row } from '../../view/row';

function iconOf({ kind, finding, mark, unnamed, was, type, id }: Row): vscode.ThemeIcon | undefined {
  const icon = (name: string, colour?: string): vscode.ThemeIcon =>
    new vscode.ThemeIcon(name, colour === undefined ? undefined : new vscode.ThemeColor(colour));
  if (kind === 'note') return undefined;
  if (finding)
    return isHint(finding)
      ? icon('info', 'problemsInfoIcon.foreground')
      : finding.evidence === 'observed'
        ? icon('error', 'problemsErrorIcon.foreground')
        : icon('warning', 'problemsWarningIcon.foreground');
  if (mark)
    return mark === 'victim'
      ? icon('error', 'problemsErrorIcon.foreground')
      : icon('warning', 'problemsWarningIcon.foreground');
  if (unnamed) return icon('question', 'problemsInfoIcon.foreground');
  if (was !== undefined) return icon('diff-modified', 'gitDecoration.modifiedResourceForeground');
  if (kind === 'value')
    return icon(type?.fields ? 'symbol-structure' : type?.kind === 'array' ? 'symbol-array' : 'symbol-variable');
  return icon(
    {
      frame: 'debug-stackframe',
      gap: 'blank',
      slot: 'shield',
      finding: 'error',
      group: id === 'pins' ? 'pinned' : id === 'globals' ? 'globe' : 'ellipsis',
    }[kind],
  );
}

function tooltipOf(row: Row): vscode.MarkdownString | string {
  const { finding, range, type, value, was, bytes, width, name } = row;
  if (finding) {
    const evidence = evidenceOf(finding);
    return new vscode.MarkdownString()
      .appendText(messageOfFinding(finding))
      .appendMarkdown(evidence.length > 0 ? `\n\n${codeBlock(evidence)}` : '');
  }
  const facts = {
    Value: value,
    Was: was,
    Type: type && [type.name, ...(type.aliases?.slice(-1) ?? [])].join(' = '),
    Width: width,
    Offset: row.offset,
    Address: range && hexAddress(range.address),
    Bytes: bytes,
  };
  return [name, ...Object.entries(facts).flatMap(([label, text]) => (text ? [`${label}: ${text}`] : []))].join('\n');
}

/** A label may name icons as `$(name)`, which a program's text must not do. */
export function literal(text: string): string {
  return text.replaceAll('$(', '$\u200B(');
}

export function treeItemOf(row: Row, expanded: boolean): vscode.TreeItem {
  const { Expanded, Collapsed, None } = vscode.TreeItemCollapsibleState;
  const item = new vscode.TreeItem(
    literal(row.name),
    row.children && !row.finding ? (expanded ? Expanded : Collapsed) : None,
  );
  const spoken = [
    row.name,
    row.was === undefined ? '' : 'changed',
    descriptionOf({ ...row, bytes: undefined }).replaceAll(' ·', ','),
    row.offset && `offset ${row.offset}`,
  ];
  return Object.assign(item, {
    id: row.id,
    description: literal(shortDescriptionOf(row)),
    tooltip: tooltipOf(row),
    iconPath: iconOf(row),
    contextValue: [
      row.kind,
      row.range && 'memory',
      row.pin && 'pin',
      (row.expression ?? row.kind === 'slot') && 'named',
      (row.type?.fields ?? row.type?.target) && 'typed',
    ]
      .filter(Boolean)
      .join(' '),
    accessibilityInformation: { label: spoken.filter(Boolean).join(', ') },
    command: row.finding && { command: 'clobberscope.readFinding', title: 'Read Finding', arguments: [row] },
  });
}
