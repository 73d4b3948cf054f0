import * as vscode from 'vscode';
import type { Finding } from '../../checks/finding';
import { hexAddress, hexBytes } from '../../layout/bytes';
import type { Range } from '../../snapshot/snapshot';
import { findingMarkdown } from '../../view/finding-text';
import { flatten, treeText } from '../../view/tree';
import { retypingEdit, showLine } from '../findings/source-edits';
import type { Session } from '../sessions/session';
import { asRow, rowFor, type Commands, type Services } from './command';

const MAX_COPIED_BYTES = 1 << 20;

function rangeFor(services: Services, argument: unknown): Range {
  const { range, finding, name } = rowFor(services, argument);
  if (!range && !finding) throw new Error(`${name} is not in memory.`);
  return range ?? finding?.target ?? { address: 0n, size: 0 };
}

function findingFor({ sessions, tree }: Services, argument: unknown): { session: Session; finding: Finding } {
  const session = sessions.active;
  const finding = (asRow(argument) ?? tree.view.selection[0])?.finding ?? session?.findings[0];
  if (!session || !finding) throw new Error('There is no finding.');
  return { session, finding };
}

export const rowCommands: Commands = {
  copyAddress: (services, row) => vscode.env.clipboard.writeText(hexAddress(rangeFor(services, row).address)),

  async copyBytes(services, row) {
    const range = rangeFor(services, row);
    if (range.size > MAX_COPIED_BYTES)
      throw new Error('This object is larger than the 1 MB that can be copied. Copy a part of it.');
    const bytes = await (await services.sessions.require()).read(({ context }) => context.reader.bytes(range));
    if (!bytes) throw new Error('Some of these bytes cannot be read.');
    await vscode.env.clipboard.writeText(hexBytes(bytes));
  },

  async copyText(services, argument) {
    const row = rowFor(services, argument);
    const rows = await (
      await services.sessions.require()
    ).read((view) => flatten(view, [row], (it) => services.tree.isExpanded(it)));
    await vscode.env.clipboard.writeText(treeText(rows));
  },

  async copyFinding(services, row) {
    const { session, finding } = findingFor(services, row);
    const place = vscode.workspace.asRelativePath(finding.file);
    await vscode.env.clipboard.writeText(
      findingMarkdown(finding, place, session.sourceLine(finding.file, finding.line)),
    );
  },

  async goToFinding(services, row) {
    const { session, finding } = findingFor(services, row);
    await showLine(session.sourceUri(finding.file), finding.line);
  },

  dismissFinding(services, row) {
    const { session, finding } = findingFor(services, row);
    session.findingStore.dismiss(finding);
    services.sessions.refresh();
  },

  showByteMap: ({ panel }, row) => panel.showBytes(asRow(row)),

  showPanel: ({ panel }) => panel.showStory(),

  async readFinding(services, row) {
    await rowCommands.goToFinding?.(services, row);
    await services.panel.showStory(findingFor(services, row).finding);
  },

  async applyFix(services, row) {
    const { retype, fix } = findingFor(services, row).finding;
    const edit = retype && (await retypingEdit(retype));
    if (!edit) throw new Error(`This has to be mended by hand: ${fix}.`);
    await vscode.workspace.applyEdit(edit);
  },
};
