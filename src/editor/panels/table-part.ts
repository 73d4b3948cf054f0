import type { Row, View } from '../../view/row';
import { filteredRows, isUnfolded, tableRowOf, tableWindow, type TableRow } from '../../view/table-window';
import { rootRows } from '../../view/tree';
import type { FrameReader } from '../sessions/session';
import type { Sessions } from '../sessions/sessions';
import type { FromPanel, ToPanel } from '../webview/messages';

const MAX_ROWS = 200;

function rootsOf(view: View, { frame }: FrameReader): Row[] {
  return rootRows({ ...view, findings: [] }, frame);
}

/** The panel's table: the tree's rows in aligned columns. Only the visible rows are built. */
export class TablePart {
  /** What was last drawn. */
  drawn: TableRow[] = [];
  private rows = new Map<string, Row>();
  private visible = { first: 0, count: 40, filter: '' };
  private drawing = 0;

  constructor(
    private readonly sessions: Sessions,
    private readonly expansion: Map<string, boolean>,
    private readonly post: (message: ToPanel) => void,
  ) {}

  row(id: string): Row | undefined {
    return this.rows.get(id);
  }

  scrollTo({ first, count, filter }: Extract<FromPanel, { type: 'rows' }>): Promise<void> {
    this.visible = {
      first: Math.max(0, Math.floor(first)) || 0,
      count: Math.min(MAX_ROWS, count),
      filter: filter.trim(),
    };
    return this.draw();
  }

  /** A row's index, if it is visible or among the first few hundred. */
  async indexOf(id: string): Promise<number | undefined> {
    const { first, filter } = this.visible;
    const inSight = this.drawn.findIndex((row) => row.id === id);
    const frameReader = inSight >= 0 || filter ? '' : await this.sessions.current();
    if (typeof frameReader === 'string') return inSight < 0 ? undefined : first + inSight;
    const { rows } = await frameReader.read((view) =>
      tableWindow(view, rootsOf(view, frameReader), this.expansion, 0, 2 * MAX_ROWS),
    );
    const index = rows.findIndex(([row]) => row.id === id);
    return index < 0 ? undefined : index;
  }

  toggle(id: string, open: boolean): Promise<void> {
    this.expansion.set(id, open);
    return this.draw();
  }

  async draw(): Promise<void> {
    const turn = ++this.drawing;
    const frameReader = await this.sessions.current();
    const { first, count, filter } = this.visible;
    const window =
      typeof frameReader === 'string'
        ? undefined
        : await frameReader
            .read((view) => {
              const roots = rootsOf(view, frameReader);
              const found = filter ? filteredRows(view, roots, filter) : undefined;
              return found
                ? { total: found.length, first, rows: found.slice(first, first + count) }
                : tableWindow(view, roots, this.expansion, first, count);
            })
            .catch(() => undefined);
    if (turn !== this.drawing) return;
    const { rows = [], total = 0 } = window ?? {};
    this.rows = new Map(rows.map(([row]) => [row.id, row]));
    this.drawn = rows.map(([row, depth], index) =>
      tableRowOf(row, depth, filter ? (rows[index + 1]?.[1] ?? 0) > depth : isUnfolded(row, this.expansion)),
    );
    const empty = filter ? `No name here holds "${filter}".` : 'This frame has no debug info.';
    this.post({
      type: 'rows',
      total,
      first,
      rows: this.drawn,
      message: typeof frameReader === 'string' ? frameReader : total ? '' : empty,
    });
  }
}
