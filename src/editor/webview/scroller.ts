/** Browsers cap an element's height, so a larger object scrolls at a coarser scale. */
const MAX_HEIGHT = 8_000_000;

/** Which lines of a long list show. A change of size or columns keeps the items that the user scrolled to. */
export class Scroller {
  columns = 8;
  pageLines = 1;
  firstLine = 0;
  private lastFirstLine = 0;
  /**
   * The last `scrollTop` that was set or seen. At the coarse scale it does not give an exact line, so it is read only
   * when it changes.
   */
  private knownTop = 0;
  private wheelPixels = 0;

  constructor(
    private readonly map: HTMLElement,
    private readonly spacer: HTMLElement,
    private readonly lineHeight: number,
    render: () => void,
  ) {
    const onWheel = (event: WheelEvent): void => {
      this.turnWheel(event);
      render();
    };
    map.addEventListener('scroll', render);
    map.addEventListener('wheel', onWheel, { passive: false });
    new ResizeObserver(render).observe(map);
  }

  /** Follows the scroll bar, then fits an object of this size to the room there is. */
  update(size: number, columns: number): void {
    // The scroll bar is read before the scale changes, since the user moved it under the old one.
    if (this.map.scrollTop !== this.knownTop) {
      this.knownTop = this.map.scrollTop;
      this.firstLine = this.clamp(Math.round((this.knownTop / Math.max(1, this.room)) * this.lastFirstLine));
    }
    this.pageLines = Math.max(1, Math.floor(this.map.clientHeight / this.lineHeight));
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
  private turnWheel(event: WheelEvent): void {
    if (this.room < MAX_HEIGHT || event.ctrlKey) return;
    event.preventDefault();
    this.wheelPixels += event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : this.lineHeight);
    this.scrollTo(this.firstLine + Math.trunc(this.wheelPixels / this.lineHeight));
    this.wheelPixels %= this.lineHeight;
  }

  private get room(): number {
    return Math.min(MAX_HEIGHT, this.lastFirstLine * this.lineHeight);
  }

  private clamp(line: number): number {
    return Math.max(0, Math.min(line, this.lastFirstLine));
  }
}
