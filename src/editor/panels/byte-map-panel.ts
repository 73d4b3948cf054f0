import * as vscode from 'vscode';
import { contains, endOf, type Range } from '../../snapshot/snapshot';
import { byteWindow, type ByteWindow } from '../../view/byte-window';
import type { Row } from '../../view/row';
import { page, resourceRoots } from './html';
import type { Sessions } from '../sessions/sessions';
import type { LayoutTree } from '../tree/tree-view';
import type { FromMap, ToMap } from '../webview/messages';

const BODY = `<header><h1 id="title"></h1><span id="subtitle"></span></header>
<div id="map" role="grid" tabindex="0" aria-label="Bytes. Arrow keys move; Enter selects in the tree."><div id="lines"></div><div id="spacer"></div></div>
<footer><div id="status" role="status"></div><div id="legend"><span class="byte changed">2a</span> changed <span class="byte hole">00</span> padding <span class="spill over">▸▸</span> written past the end</div></footer>`;

/** The byte map: one object of the tree, drawn as rows of bytes. */
export class ByteMapPanel implements vscode.Disposable {
  /** What was last drawn. */
  drawn: ByteWindow | undefined;
  private panel: vscode.WebviewPanel | undefined;
  /** The ids that lead from the tree's root to the object; none for the frame. */
  private path: string[] = [];
  private object: Range | undefined;
  private visible = { offset: 0, count: 512 };
  private drawing = 0;
  /** A page that has only now begun to listen learns the selection after its first bytes. */
  private owesSelection = false;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly sessions: Sessions,
    private readonly tree: LayoutTree,
  ) {
    this.subscriptions = [
      tree.onDidChangeTreeData(() => void this.draw()),
      tree.view.onDidChangeSelection(({ selection: [row] }) => void this.follow(row)),
    ];
  }

  async show(row: Row | undefined): Promise<void> {
    if (!this.panel) {
      const options = { enableScripts: true, localResourceRoots: resourceRoots(this.context) };
      this.panel = vscode.window.createWebviewPanel(
        'clobberscope.byteMap',
        'Byte Map',
        vscode.ViewColumn.Beside,
        options,
      );
      this.panel.webview.html = page(this.context, this.panel.webview, BODY, 'dist/byte-map.js');
      this.panel.webview.onDidReceiveMessage((message: FromMap) => this.receive(message));
      this.panel.onDidDispose(() => (this.panel = undefined));
    }
    this.panel.reveal();
    this.choose(row?.range ? row : undefined);
    await this.draw();
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
    this.panel?.dispose();
  }

  private choose(row: Row | undefined): void {
    const path = (it: Row | undefined): string[] => (it ? [...path(this.tree.getParent(it)), it.id] : []);
    // The frame is followed into whichever function is selected.
    const chosen = row?.kind === 'frame' ? [] : path(row);
    if (chosen.at(-1) !== this.path.at(-1)) this.visible.offset = 0;
    this.path = chosen;
  }

  private async follow(row: Row | undefined): Promise<void> {
    const range = row?.range ?? row?.finding?.target;
    if (!this.panel || !row || !range) return;
    if (row.range && !(this.object && contains(this.object, range.address) && endOf(range) <= endOf(this.object))) {
      let outer = row;
      for (
        let parent = this.tree.getParent(row);
        parent?.range && !parent.follows;
        parent = this.tree.getParent(parent)
      )
        outer = parent;
      this.choose(outer);
      await this.draw();
    }
    this.highlight(range);
  }

  private highlight(range: Range | undefined): void {
    if (!range || !this.object || !contains(this.object, range.address)) return;
    this.post({ type: 'selection', offset: Number(range.address - this.object.address), size: range.size });
  }

  private async receive(message: FromMap): Promise<void> {
    const offset = Math.max(0, Math.floor(message.offset)) || 0;
    if (message.type === 'show') {
      this.visible = { offset, count: Math.floor(message.count) || 0 };
      this.owesSelection ||= message.first;
      return this.draw();
    }
    const address = (this.object?.address ?? 0n) + BigInt(offset);
    const onPath = (rows: Row[], depth: number): Row | undefined =>
      rows.find(({ id, range }) =>
        depth < this.path.length ? id === this.path[depth] : range && contains(range, address),
      );
    await this.tree.reveal(onPath, false, this.path.length).catch(() => undefined);
  }

  private async draw(): Promise<void> {
    if (!this.panel) return;
    const turn = ++this.drawing;
    const reading = await this.sessions.current();
    let root =
      typeof reading === 'string'
        ? undefined
        : (await this.tree.rowsUnder()).find(({ id, kind }) => (this.path[0] ? id === this.path[0] : kind === 'frame'));
    for (const wanted of this.path.slice(1)) root &&= (await this.tree.rowsUnder(root)).find(({ id }) => id === wanted);
    const [row, range] = [root, root?.range];
    if (turn !== this.drawing) return;
    const { offset, count } = this.visible;
    const window =
      typeof reading === 'string' || !row || !range
        ? undefined
        : await reading
            .read((view) => byteWindow(view, row, range, offset < range.size ? offset : 0, count))
            .catch(() => undefined);
    if (turn !== this.drawing) return;
    [this.object, this.drawn] = [range, window];
    const message =
      typeof reading === 'string'
        ? reading
        : 'That object is not in this frame. Select a row in the Memory Layout view.';
    this.post(window && row ? { type: 'window', object: row.id, window } : { type: 'empty', message });
    if (window && this.owesSelection) {
      this.owesSelection = false;
      this.highlight(this.tree.view.selection[0]?.range);
    }
  }

  private post(message: ToMap): void {
    void this.panel?.webview.postMessage(message);
  }
}
