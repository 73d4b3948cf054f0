import { contains, endOf, type Range } from '../../snapshot/snapshot';
import { byteWindow, type ByteWindow } from '../../view/byte-window';
import type { Row } from '../../view/row';
import type { Sessions } from '../sessions/sessions';
import type { Choice, LayoutTree } from '../tree/tree-view';
import type { FromPanel, ToPanel } from '../webview/messages';

/** The byte map: one object of the tree, drawn as rows of bytes. */
export class ByteMapPart {
  /** What was last drawn. */
  drawn: ByteWindow | undefined;
  /** The ids that lead from the tree's root to the object; none for the frame. */
  private path: string[] = [];
  private selected: Range | undefined;
  private object: Range | undefined;
  private visible = { offset: 0, count: 512 };
  private drawing = 0;
  /** A newly opened page is sent the selection after its first bytes. */
  private owesSelection = false;

  constructor(
    private readonly sessions: Sessions,
    private readonly tree: LayoutTree,
    private readonly post: (message: ToPanel) => void,
  ) {}

  choose(row: Row | undefined): void {
    const path = (it: Row | undefined): string[] => (it ? [...path(this.tree.getParent(it)), it.id] : []);
    // A frame's path is left empty, so that the map shows whichever frame is selected.
    const chosen = row?.kind === 'frame' ? [] : path(row);
    if (chosen.at(-1) !== this.path.at(-1)) this.visible.offset = 0;
    this.path = chosen;
  }

  shows(row: Row): boolean {
    const [{ object }, range] = [this, row.range ?? row.finding?.target];
    return (
      object !== undefined && range !== undefined && contains(object, range.address) && endOf(range) <= endOf(object)
    );
  }

  async follow(row: Row | undefined): Promise<void> {
    const range = row?.range ?? row?.finding?.target;
    if (!row || !range) return;
    if (row.range && !this.shows(row)) {
      let outer = row;
      for (
        let parent = this.tree.getParent(row);
        parent?.range && !parent.followsPointer;
        parent = this.tree.getParent(parent)
      )
        outer = parent;
      this.choose(outer);
      await this.draw();
    }
    this.highlight((this.selected = range));
  }

  private highlight(range: Range | undefined): void {
    if (!range || !this.object || !contains(this.object, range.address)) return;
    this.post({ type: 'selection', offset: Number(range.address - this.object.address), size: range.size });
  }

  scrollTo({ offset, count, first }: Extract<FromPanel, { type: 'show' }>): Promise<void> {
    this.visible = { offset: Math.max(0, Math.floor(offset)) || 0, count: Math.floor(count) || 0 };
    this.owesSelection ||= first;
    return this.draw();
  }

  /** The arguments for `LayoutTree.find` that lead to the row which holds a byte. */
  wayTo(offset: number): [Choice, number] {
    const address = (this.object?.address ?? 0n) + BigInt(Math.max(0, Math.floor(offset)) || 0);
    const onPath: Choice = (rows, depth) =>
      rows.find(({ id, range }) =>
        depth < this.path.length ? id === this.path[depth] : range && contains(range, address),
      );
    return [onPath, this.path.length];
  }

  async draw(): Promise<void> {
    const turn = ++this.drawing;
    const frameReader = await this.sessions.current();
    let root =
      typeof frameReader === 'string'
        ? undefined
        : (await this.tree.rowsUnder()).find(({ id, kind }) => (this.path[0] ? id === this.path[0] : kind === 'frame'));
    for (const wanted of this.path.slice(1)) root &&= (await this.tree.rowsUnder(root)).find(({ id }) => id === wanted);
    const [row, range] = [root, root?.range];
    if (turn !== this.drawing) return;
    const { offset, count } = this.visible;
    const window =
      typeof frameReader === 'string' || !row || !range
        ? undefined
        : await frameReader
            .read((view) => byteWindow(view, row, range, offset < range.size ? offset : 0, count))
            .catch(() => undefined);
    if (turn !== this.drawing) return;
    [this.object, this.drawn] = [range, window];
    const message =
      typeof frameReader === 'string'
        ? frameReader
        : 'That object is not in this frame. Select a row in the Memory Layout view.';
    this.post(window && row ? { type: 'window', object: row.id, window } : { type: 'empty', message });
    if (window && this.owesSelection) {
      this.owesSelection = false;
      this.highlight(this.selected);
    }
  }
}
