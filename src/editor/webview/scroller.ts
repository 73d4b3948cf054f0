/** Must match `.line` in the style sheet. */
const LINE_HEIGHT = 56;
/** Browsers cap an element's height, so a larger object scrolls at a coarser scale. */
const MOST_HEIGHT = 8_000_000;
const WIDE_PIXELS = 760;

/** Which lines of the byte map show. A change of size or columns keeps the bytes that the user scrolled to. */
export class Scroller {
  columns = 8;
  pageLines = 1;
  firstLine = 0;
  private lastFirstLine = 0;
  /** At the coarse scale a line cannot be read back exactly, so only a moved scroll bar is believed. */
  private knownTop = 0;
  private wheelPixels = 0;

  constructor(
    private readonly map: HTMLElement,
    private readonly spacer: HTMLElement,
  ) {}

  /** Follows the scroll bar, then fits an object of this size to the room there is. */
  update(size: number): void {
    // The bar is read by the old scale, under which the user moved it.
    if (this.map.scrollTop !== this.knownTop) {
      this.knownTop = this.map.scrollTop;
      this.firstLine = this.clamp(Math.round((this.knownTop / Math.max(1, this.room)) * this.lastFirstLine));
    }
    const columns = this.map.offsetWidth >= WIDE_PIXELS ? 16 : 8;
    this.pageLines = Math.max(1, Math.floor(this.map.clientHeight / LINE_HEIGHT));
    const lastFirstLine = Math.max(0, Math.ceil(size / columns) - this.pageLines);
    if (columns === this.columns && lastFirstLine === this.lastFirstLine) return;
    const atEnd = this.firstLine > 0 && this.firstLine === this.lastFirstLine;
    const line = atEnd ? lastFirstLine : Math.floor((this.firstLine * this.columns) / columns);
    [this.columns, this.lastFirstLine] = [columns, lastFirstLine];
    this.spacer.style.height = `${this.room}px`;
    this.scrollTo(line);
  }

  scrollTo(line: number): void {
    this.firstLine = this.clamp(line);
    this.map.scrollTop = (this.firstLine / Math.max(1, this.lastFirstLine)) * this.room;
    this.knownTop = this.map.scrollTop;
  }

  reveal(offset: number): void {
    const line = Math.floor(offset / this.columns);
    this.scrollTo(Math.max(Math.min(this.firstLine, line), line - this.pageLines + 1));
  }

  /** At the coarse scale the browser's own turn of the wheel would skip whole pages. */
  turnWheel(event: WheelEvent): void {
    if (this.room < MOST_HEIGHT || event.ctrlKey) return;
    event.preventDefault();
    this.wheelPixels += event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : LINE_HEIGHT);
    this.scrollTo(this.firstLine + Math.trunc(this.wheelPixels / LINE_HEIGHT));
    this.wheelPixels %= LINE_HEIGHT;
  }

  private get room(): number {
    return Math.min(MOST_HEIGHT, this.lastFirstLine * LINE_HEIGHT);
  }

  private clamp(line: number): number {
    return Math.max(0, Math.min(line, this.lastFirstLine));
  }
}
