import * as vscode from 'vscode';
import { messageOf, StaleError } from '../../debugger/session/transport';
import { shortName } from '../../snapshot/snapshot';
import { noteRow, type Row } from '../../view/row';
import { findingRows, rootRows } from '../../view/tree';
import type { FrameReader } from '../sessions/session';
import type { Sessions } from '../sessions/sessions';
import { treeItemOf } from './tree-items';

/** The rows are cleared only once the program has run this long, so that a step does not make them flicker. */
const RUNNING_DELAY = 250;

function noteOn({ frame, selected: top }: FrameReader): string | undefined {
  if (!frame)
    return `${top?.function ?? 'This frame'} has no debug info, nor have its callers. Build the program with -g.`;
  return top && frame !== top
    ? `${shortName(top)} has no debug info. Showing its caller, ${shortName(frame)}.`
    : undefined;
}

export type Choice = (rows: Row[], depth: number) => Row | undefined;

/** The Memory Layout view. */
export class LayoutTree implements vscode.TreeDataProvider<Row>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  readonly view = vscode.window.createTreeView('clobberscope.layout', {
    treeDataProvider: this,
    showCollapseAll: true,
  });
  private readonly origins = new WeakMap<Row, { frameReader?: FrameReader; parent?: Row }>();
  /** The editor forgets a row's state once the row has gone, as all do while the program runs. */
  readonly expansion = new Map<string, boolean>();
  private selectedId: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly sessions: Sessions) {
    this.subscriptions = [
      this.view,
      sessions.onDidChange(() => this.schedule()),
      this.view.onDidExpandElement(({ element }) => this.expansion.set(element.id, true)),
      this.view.onDidCollapseElement(({ element }) => this.expansion.set(element.id, false)),
      this.view.onDidChangeSelection(({ selection: [row] }) => (this.selectedId = row?.id ?? this.selectedId)),
    ];
  }

  isExpanded(row: Row): boolean {
    return this.expansion.get(row.id) ?? row.open ?? false;
  }

  getTreeItem(row: Row): vscode.TreeItem {
    return treeItemOf(row, this.isExpanded(row));
  }

  getParent(row: Row): Row | undefined {
    return this.origins.get(row)?.parent;
  }

  async getChildren(parent?: Row): Promise<Row[]> {
    const rows = await this.rowsUnder(parent);
    const selected = rows.find(({ id }) => id === this.selectedId);
    if (selected) setTimeout(() => this.restoreSelection(selected), 50);
    return rows;
  }

  async rowsUnder(parent?: Row): Promise<Row[]> {
    const frameReader = parent ? this.origins.get(parent)?.frameReader : await this.begin();
    let rows: Row[];
    try {
      if (frameReader)
        rows = await frameReader.read((view) =>
          parent ? (parent.children?.(view) ?? []) : rootRows(view, frameReader.frame),
        );
      // Findings need no memory, so they show while the program runs.
      else rows = parent ? [] : findingRows(this.sessions.active?.findings ?? []);
    } catch (error) {
      rows = error instanceof StaleError ? [] : [noteRow(`${parent?.id}/error`, messageOf(error))];
    }
    for (const row of rows) this.origins.set(row, { frameReader, parent });
    return rows;
  }

  /** The row at the end of a path of choices. Pointers are followed only above `pointerDepth`. */
  async find(choose: Choice, pointerDepth = 0): Promise<Row | undefined> {
    let found: Row | undefined;
    for (let depth = 0; !found?.followsPointer || depth < pointerDepth; depth++) {
      const next = choose(await this.rowsUnder(found), depth);
      if (!next) break;
      found = next;
    }
    return found;
  }

  async reveal(choose: Choice, focus: boolean, pointerDepth = 0): Promise<Row | undefined> {
    const found = await this.find(choose, pointerDepth);
    if (!found) return undefined;
    // A refresh that came after this would bring the old selection back, so it goes first.
    this.selectedId = found.id;
    if (this.timer) this.refresh();
    await this.view.reveal(found, { select: true, focus, expand: focus && !found.followsPointer });
    return found;
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async begin(): Promise<FrameReader | undefined> {
    const current = await this.sessions.current();
    const frameReader = typeof current === 'string' ? undefined : current;
    // Without a session the view shows its welcome text, which a message would hide.
    this.view.message = frameReader ? noteOn(frameReader) : vscode.debug.activeDebugSession && (current as string);
    this.view.description = frameReader ? undefined : this.view.description;
    return frameReader;
  }

  private schedule(): void {
    const { active } = this.sessions;
    const running = active?.isPaused === false && active.state.status !== 'ended';
    this.view.description = running ? 'running' : undefined;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), running ? RUNNING_DELAY : 10);
  }

  private refresh(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.changed.fire(undefined);
  }

  private restoreSelection(row: Row): void {
    if (this.view.visible && this.view.selection.length === 0 && row.id === this.selectedId) {
      this.view.reveal(row, { select: true, focus: false }).then(undefined, () => undefined);
    }
  }
}
