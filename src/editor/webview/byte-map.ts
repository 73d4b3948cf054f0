import type { ByteWindow } from '../../view/byte-window';
import { describeByte, drawLine, type LineState } from './draw-line';
import type { FromMap, ToMap } from './messages';

declare function acquireVsCodeApi(): { postMessage(message: FromMap): void };

/** Must match `.line` in the style sheet. */
const LINE_HEIGHT = 56;
/** Browsers cap an element's height, so a larger object scrolls at a coarser scale. */
const MOST_HEIGHT = 8_000_000;
const WIDE_PIXELS = 760;

const host = acquireVsCodeApi();
const [map, spacer, lines, title, subtitle, status] = ['map', 'spacer', 'lines', 'title', 'subtitle', 'status'].map(
  (id) => document.getElementById(id),
) as [HTMLElement, HTMLElement, HTMLElement, HTMLElement, HTMLElement, HTMLElement];
const state: LineState = { columns: 8, cursor: 0, selection: undefined, colours: new Map() };
let shown: ByteWindow | undefined;
let object = '';
let firstLine = 0;
let asked = '';

const pageLines = (): number => Math.max(1, Math.floor(map.clientHeight / LINE_HEIGHT));
const lastFirstLine = (): number => Math.max(0, Math.ceil((shown?.size ?? 0) / state.columns) - pageLines());
const scrollRoom = (): number => Math.max(1, map.scrollHeight - map.clientHeight);
const scrollTopFor = (line: number): number => (line / Math.max(1, lastFirstLine())) * scrollRoom();

function render(): void {
  state.columns = map.clientWidth >= WIDE_PIXELS ? 16 : 8;
  firstLine = Math.min(firstLine, lastFirstLine());
  const [offset, count] = [firstLine * state.columns, (pageLines() + 1) * state.columns];
  if (asked !== `${offset} ${count}`) host.postMessage({ type: 'show', offset, count, first: shown === undefined });
  asked = `${offset} ${count}`;
  spacer.style.height = `${Math.min(MOST_HEIGHT, lastFirstLine() * LINE_HEIGHT) + map.clientHeight}px`;
  lines.style.height = `${map.clientHeight}px`;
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
  state.cursor = Math.max(0, Math.min((shown?.size ?? 1) - 1, offset));
  const line = Math.floor(state.cursor / state.columns);
  firstLine = Math.max(Math.min(firstLine, line), line - pageLines() + 1);
  map.scrollTop = scrollTopFor(firstLine);
  render();
}

map.addEventListener('scroll', () => {
  // At the coarse scale a position that the keyboard chose cannot be read back exactly.
  if (Math.abs(map.scrollTop - scrollTopFor(firstLine)) >= 1)
    firstLine = Math.round((map.scrollTop / scrollRoom()) * lastFirstLine());
  render();
});

map.addEventListener('click', ({ target }) => {
  const offset = /^byte-(\d+)$/.exec((target as HTMLElement).id)?.[1];
  if (offset === undefined) return;
  moveCursor(Number(offset));
  host.postMessage({ type: 'select', offset: state.cursor });
});

map.addEventListener('keydown', (event) => {
  const { columns } = state;
  const page = columns * pageLines();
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

window.addEventListener('message', ({ data }: MessageEvent<ToMap>) => {
  if (data.type === 'selection') {
    state.selection = data;
    return moveCursor(
      state.cursor >= data.offset && state.cursor < data.offset + data.size ? state.cursor : data.offset,
    );
  }
  shown = data.type === 'window' ? data.window : undefined;
  title.textContent = shown?.title ?? '';
  subtitle.textContent =
    data.type === 'empty' ? data.message : `${data.window.size.toLocaleString('en')} bytes at ${data.window.address}`;
  status.textContent = '';
  if (data.type === 'window' && data.object !== object) {
    [object, firstLine, map.scrollTop] = [data.object, 0, 0];
    Object.assign(state, { cursor: 0, selection: undefined, colours: new Map() });
  }
  if (shown) render();
  else lines.replaceChildren();
});

new ResizeObserver(render).observe(map);
map.focus();
