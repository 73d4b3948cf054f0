import type { ByteWindow } from '../../view/byte-window';
import { byId, host } from './dom';
import { describeByte, drawLine, type LineState } from './draw-line';
import type { ToPanel } from './messages';
import { Scroller } from './scroller';

const [map, spacer, lines, title, subtitle, status] = [
  byId('map'),
  byId('spacer'),
  byId('lines'),
  byId('title'),
  byId('subtitle'),
  byId('status'),
];
/** Must match `.line` in the style sheet. */
const LINE_HEIGHT = 56;
const WIDE_PIXELS = 760;
const state: LineState = { columns: 8, cursor: 0, selection: undefined, colours: new Map() };
const scroller = new Scroller(map, spacer, LINE_HEIGHT, render);
let shown: ByteWindow | undefined;
/** Kept while the program runs and there are no bytes, so that a step keeps the scroll position. */
let object = { id: '', size: 0 };
let asked = '';

function render(): void {
  scroller.update(object.size, map.offsetWidth >= WIDE_PIXELS ? 16 : 8);
  state.columns = scroller.columns;
  const [offset, count] = [scroller.firstLine * state.columns, (scroller.pageLines + 1) * state.columns];
  if (asked !== `${offset} ${count}`) host.postMessage({ type: 'show', offset, count, first: asked === '' });
  asked = `${offset} ${count}`;
  const window = shown;
  if (!window) return lines.replaceChildren();
  // Until the bytes for a new position arrive, the old ones stay.
  const starts = Array.from(
    { length: Math.ceil(window.bytes.length / state.columns) },
    (_, index) => window.offset + index * state.columns,
  );
  lines.replaceChildren(...starts.map((start) => drawLine(window, start, state)));
  map.setAttribute('aria-activedescendant', `byte-${state.cursor}`);
  status.textContent =
    state.cursor >= window.offset && state.cursor < window.offset + window.bytes.length
      ? describeByte(window, state.cursor)
      : '';
}

function moveCursor(offset: number): void {
  state.cursor = Math.max(0, Math.min(object.size - 1, offset));
  scroller.reveal(state.cursor);
  render();
}

function select(selection: { offset: number; size: number }): void {
  const { offset, size } = selection;
  // The tree selects its row again after each step.
  if (state.selection?.offset === offset && state.selection.size === size) return;
  state.selection = selection;
  moveCursor(state.cursor >= offset && state.cursor < offset + size ? state.cursor : offset);
}

map.addEventListener('click', ({ target }) => {
  const offset = /^byte-(\d+)$/.exec((target as HTMLElement).id)?.[1];
  if (offset === undefined) return;
  moveCursor(Number(offset));
  host.postMessage({ type: 'select', offset: state.cursor });
});

map.addEventListener('keydown', (event) => {
  const { columns } = state;
  const page = columns * scroller.pageLines;
  const step = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -columns,
    ArrowDown: columns,
    PageUp: -page,
    PageDown: page,
    Home: -Infinity,
    End: Infinity,
  }[event.key];
  if (step !== undefined) moveCursor(state.cursor + step);
  else if (event.key === 'Enter' || event.key === ' ') host.postMessage({ type: 'select', offset: state.cursor });
  else return;
  event.preventDefault();
});

export function updateByteMap(data: Extract<ToPanel, { type: 'window' | 'selection' | 'empty' }>): void {
  if (data.type === 'selection') return select(data);
  shown = data.type === 'window' ? data.window : undefined;
  title.textContent = shown?.title ?? '';
  subtitle.textContent =
    data.type === 'empty' ? data.message : `${data.window.size.toLocaleString('en')} bytes at ${data.window.address}`;
  status.textContent = '';
  if (data.type === 'window') {
    if (data.object !== object.id) {
      scroller.scrollTo(0);
      Object.assign(state, { cursor: 0, selection: undefined, colours: new Map() });
    }
    object = { id: data.object, size: data.window.size };
  }
  render();
}
