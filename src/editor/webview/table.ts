import type { TableRow } from '../../view/table-window';
import { button, byId, element, host } from './dom';
import type { FromPanel, ToPanel } from './messages';
import { Scroller } from './scroller';

/** Must match `.row` in the style sheet. */
const ROW_HEIGHT = 22;

const [grid, list, filter] = [byId('grid'), byId('rows'), byId('filter') as HTMLInputElement];
const scroller = new Scroller(byId('table'), byId('table-spacer'), ROW_HEIGHT, render);
let shown: Omit<Extract<ToPanel, { type: 'rows' }>, 'type'> = { total: 0, first: 0, rows: [], message: '' };
let selectedId = '';
/** A row that the keyboard has moved to, and that has not arrived yet. */
let awaited: number | undefined;
let asked = '';

function rowElement(row: TableRow, index: number): HTMLElement {
  const { id, depth, kind, open, was, mark, note, askable } = row;
  const cell = (className: string, title: string, ...content: (string | Element)[]): HTMLElement =>
    Object.assign(element('span', className, ...content), { role: 'gridcell', title });
  const twistie = element('span', 'twistie', open === undefined ? '' : open ? '▾' : '▸');
  const sign = mark ? [element('span', 'sign', { victim: '✖', target: '⚠', unnamed: '?' }[mark])] : [];
  const name = cell('name', row.name, twistie, ...sign, row.name);
  name.style.paddingLeft = `${Math.max(0, depth - 1) * 10}px`;
  const old = was === undefined ? [] : [element('span', 'was', ` was ${was}${mark === 'unnamed' ? `, ${note}` : ''}`)];
  const why =
    askable && (was !== undefined || mark === 'victim' || id === selectedId)
      ? [button('action', 'Why?', { type: 'ask', id }, `Why did ${row.name} change?`)]
      : [];
  why.forEach((it) => (it.tabIndex = -1));
  const value = cell(
    'value',
    [row.value, was && `was ${was}`, note].filter(Boolean).join(' · '),
    ...why,
    row.value,
    ...old,
  );
  const cells =
    depth === 0 || kind === 'note'
      ? [name, value]
      : [
          cell('place', '', row.offset),
          name,
          cell('type', row.type, row.type),
          value,
          cell('raw', row.bytes, row.bytes),
        ];
  const flags = [
    kind,
    depth === 0 || kind === 'note' ? 'wide' : '',
    mark,
    was === undefined ? '' : 'changed',
    id === selectedId ? 'selected' : '',
  ];
  const line = Object.assign(element('div', `row ${flags.filter(Boolean).join(' ')}`, ...cells), {
    id: `row-${index}`,
    role: 'row',
    ariaLevel: String(depth + 1),
    ariaRowIndex: String(index + 2),
    ariaSelected: String(id === selectedId),
    ariaExpanded: open === undefined ? null : String(open),
    ariaLabel: [row.name, row.value, was && `changed, was ${was}`, note, row.type, row.offset && `offset ${row.offset}`]
      .filter(Boolean)
      .join(', '),
  });
  line.onclick = ({ target }): void => (target === twistie && open !== undefined ? toggle(row, !open) : pick(index));
  line.ondblclick = (): void => toggle(row, !open);
  return line;
}

function render(): void {
  scroller.update(shown.total, 1);
  const wanted: FromPanel = {
    type: 'rows',
    first: scroller.firstLine,
    count: scroller.pageLines + 1,
    filter: filter.value,
  };
  if (JSON.stringify(wanted) !== asked) host.postMessage(wanted);
  asked = JSON.stringify(wanted);
  list.replaceChildren(
    ...(shown.message
      ? [element('p', 'note', shown.message)]
      : shown.rows.map((row, index) => rowElement(row, shown.first + index))),
  );
  grid.setAttribute('aria-rowcount', String(shown.total + 1));
  grid.setAttribute('aria-activedescendant', list.querySelector('.selected')?.id ?? '');
}

function toggle({ id, open: now }: TableRow, open: boolean): void {
  if (now !== undefined && now !== open) host.postMessage({ type: 'toggle', id, open });
}

function pick(wanted: number): void {
  const index = Math.max(0, Math.min(shown.total - 1, wanted));
  const row = shown.rows[index - shown.first];
  awaited = row ? undefined : index;
  scroller.reveal(index);
  if (row) host.postMessage({ type: 'pick', id: (selectedId = row.id) });
  render();
}

grid.addEventListener('keydown', (event) => {
  const position = shown.rows.findIndex(({ id }) => id === selectedId);
  const [row, index] = [shown.rows[position], awaited ?? shown.first + position];
  const { pageLines } = scroller;
  const step = { ArrowUp: -1, ArrowDown: 1, PageUp: -pageLines, PageDown: pageLines, Home: -Infinity, End: Infinity }[
    event.key
  ];
  if (step !== undefined) pick(index + step);
  else if (row && (event.key === 'ArrowRight' || event.key === 'ArrowLeft')) toggle(row, event.key === 'ArrowRight');
  else if (row?.askable && event.key === 'Enter') host.postMessage({ type: 'ask', id: row.id });
  else return;
  event.preventDefault();
});

filter.addEventListener('input', () => {
  scroller.scrollTo(0);
  render();
});

export function updateTable(data: Extract<ToPanel, { type: 'rows' | 'picked' }>): void {
  if (data.type === 'picked') selectedId = data.id;
  // While the program runs there are no rows, and a step must not lose the place.
  else shown = data.total === 0 && !filter.value ? { ...data, total: shown.total } : data;
  if (data.type === 'picked' && data.index !== undefined) scroller.reveal(data.index);
  if (awaited !== undefined && shown.rows[awaited - shown.first]) return pick(awaited);
  render();
}
