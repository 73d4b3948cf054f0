import type { ByteWindow, Region } from '../../view/byte-window';
import { element } from './dom';

const COLOURS = 5;
const LETTERS_PER_BYTE = 7;

const holds = ({ offset, size }: { offset: number; size: number }, at: number): boolean =>
  at >= offset && at < offset + size;
const hex = (byte: number | null | undefined): string =>
  typeof byte === 'number' ? byte.toString(16).padStart(2, '0') : '??';

function changedFrom(window: ByteWindow, at: number): string | undefined {
  const [now, old] = [window.bytes[at - window.offset], window.before[at - window.offset]];
  return typeof now === 'number' && typeof old === 'number' && now !== old ? hex(old) : undefined;
}

export function describeByte(window: ByteWindow, at: number): string {
  const region = window.regions.find((it) => holds(it, at));
  const overflow = window.overflows.find((it) => holds(it, at) && at >= it.offset + it.fits);
  const old = changedFrom(window, at);
  return [
    `+0x${at.toString(16)}: ${hex(window.bytes[at - window.offset])}${old ? ` (was ${old})` : ''}`,
    region ? `${region.label}, byte ${at - region.offset + 1} of ${region.size} (${region.detail})` : 'padding',
    overflow && `written past the end of ${overflow.label}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** A member keeps its colour while the map scrolls, and differs from the one before it. */
function colourOf(window: ByteWindow, region: Region, colours: Map<number, number>): string {
  if (!colours.has(region.offset)) {
    const index = window.regions.indexOf(region);
    const near = [window.regions[index - 1], window.regions[index + 1]].map((it) => colours.get(it?.offset ?? -1));
    const first = colours.size % COLOURS;
    colours.set(region.offset, [0, 1, 2].map((step) => (first + step) % COLOURS).find((it) => !near.includes(it)) ?? 0);
  }
  return `colour-${colours.get(region.offset)}`;
}

export interface LineState {
  columns: number;
  cursor: number;
  selection: { offset: number; size: number } | undefined;
  colours: Map<number, number>;
}

/** One row of the map: labels, the bytes under them, and any overflow under those. */
export function drawLine(
  window: ByteWindow,
  start: number,
  { columns, cursor, selection, colours }: LineState,
): HTMLElement {
  const end = Math.min(window.size, start + columns);
  const line = element('div', 'line');
  line.setAttribute('role', 'row');
  line.style.setProperty('--columns', String(columns));
  line.append(
    element(
      'span',
      'offset',
      `+0x${start.toString(16).padStart(Math.max(2, (window.size - 1).toString(16).length), '0')}`,
    ),
  );
  const span = (item: HTMLElement, offset: number, size: number): void => {
    if (offset >= end || offset + size <= start || size === 0) return;
    item.style.gridColumn = `${Math.max(offset, start) - start + 2} / ${Math.min(offset + size, end) - start + 2}`;
    item.setAttribute('aria-hidden', 'true');
    line.append(item);
  };
  for (const region of window.regions) {
    // Bit-fields share bytes; the first one names them.
    if (
      region.offset >= end ||
      region.offset + region.size <= start ||
      window.regions.find((it) => holds(it, region.offset)) !== region
    )
      continue;
    // A label may use the padding after its member, and in little room keeps only the member's own name.
    const room =
      Math.min(end, ...window.regions.map(({ offset }) => (offset >= region.offset + region.size ? offset : end))) -
      region.offset;
    const text = region.label.length > room * LETTERS_PER_BYTE ? region.label.replace(/^.*\./, '.') : region.label;
    const label = element(
      'span',
      `label ${colourOf(window, region, colours)}${region.offset < start ? ' continued' : ''}`,
      text,
    );
    label.title = `${region.label} (${region.detail})`;
    span(label, region.offset, room);
  }
  for (let at = start; at < end; at++) {
    const region = window.regions.find((it) => holds(it, at));
    const cell = element(
      'span',
      `byte ${region ? colourOf(window, region, colours) : 'hole'}`,
      hex(window.bytes[at - window.offset]),
    );
    const flags = {
      first: region?.offset === at,
      changed: changedFrom(window, at) !== undefined,
      selected: selection !== undefined && holds(selection, at),
      cursor: at === cursor,
    };
    for (const [name, on] of Object.entries(flags)) cell.classList.toggle(name, on);
    Object.assign(cell, {
      id: `byte-${at}`,
      title: describeByte(window, at),
      role: 'gridcell',
      ariaSelected: String(flags.selected),
    });
    cell.style.gridColumn = String(at - start + 2);
    line.append(cell);
  }
  for (const { offset, size, fits, detail } of window.overflows) {
    span(Object.assign(element('span', 'spill'), { title: detail }), offset, fits);
    span(
      Object.assign(element('span', 'spill over', '▸'.repeat(columns * 6)), { title: detail }),
      offset + fits,
      size - fits,
    );
  }
  return line;
}
