import * as vscode from 'vscode';
import { keyOfFinding } from '../../checks/finding';
import type { Finding } from '../../snapshot/finding';
import { contains, type Range } from '../../snapshot/snapshot';
import type { Row } from '../../view/row';
import { findingCard, historyCard } from '../../view/cards';
import { findingRows } from '../../view/tree';
import { showLine } from '../findings/source-edits';
import type { Sessions } from '../sessions/sessions';
import type { Choice, LayoutTree } from '../tree/tree-view';
import type { FromPanel, ToPanel } from '../webview/messages';
import type { Answers } from '../why/answers';
import { ByteMapPart } from './byte-map-part';
import { page, resourceRoots } from './html';
import { TablePart } from './table-part';

const BODY = `<section id="story" aria-label="Findings and history" aria-live="polite"></section>
<section id="variables" class="fold"><header><button class="folder" aria-expanded="true">Variables</button>
<input id="filter" type="search" placeholder="Filter by name" aria-label="Filter by name"></header>
<div class="body" id="grid" role="treegrid" tabindex="0" aria-label="Variables. Arrow keys move and unfold; Enter asks why the value changed.">
<div class="row" id="columns" role="row"><span role="columnheader">Offset</span><span role="columnheader">Name</span><span role="columnheader">Type</span><span role="columnheader">Value</span><span role="columnheader">Bytes</span></div>
<div id="table"><div id="rows" role="rowgroup"></div><div id="table-spacer"></div></div></div></section>
<section id="bytes" class="fold"><header><button class="folder" aria-expanded="true">Bytes</button><h1 id="title"></h1><span id="subtitle"></span></header>
<div class="body"><div id="map" role="grid" tabindex="0" aria-label="Bytes. Arrow keys move; Enter selects the variable."><div id="lines"></div><div id="spacer"></div></div>
<footer><div id="status" role="status"></div><div id="legend"><span class="byte changed">2a</span> changed <span class="byte hole">00</span> padding <span class="spill over">▸▸</span> written past the end</div></footer></div></section>`;

/** The webview panel: findings, Why's history, the variables and their bytes, which share one selection. */
export class MemoryPanel implements vscode.Disposable {
  readonly byteMap: ByteMapPart;
  readonly table: TablePart;
  private panel: vscode.WebviewPanel | undefined;
  /** Settles when the page listens. */
  private ready: Promise<void> = Promise.resolve();
  private postedStory = '';
  private selectedId: string | undefined;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly sessions: Sessions,
    private readonly tree: LayoutTree,
    private readonly answers: Answers,
  ) {
    const post = (message: ToPanel): void => this.post(message);
    this.byteMap = new ByteMapPart(sessions, tree, post);
    this.table = new TablePart(sessions, tree.expansion, post);
    this.subscriptions = [
      tree.onDidChangeTreeData(() => void this.draw()),
      tree.view.onDidChangeSelection(({ selection: [row] }) => {
        // The tree reselects its row at each stop. That must not undo a later choice in the byte map.
        if (row && (row.id !== this.selectedId || this.byteMap.shows(row))) void this.follow(row);
        this.selectedId = row?.id ?? this.selectedId;
      }),
      answers.onDidChange(() => this.postStory()),
    ];
  }

  /** Opens the panel at a finding or at Why's history, without taking the keyboard focus. */
  async showStory(finding?: Finding): Promise<void> {
    await this.open(true);
    this.post({ type: 'unfold', bytes: finding !== undefined || !this.answers.current, focus: false });
    await this.draw();
    const range = finding ? (finding.victims[0] ?? finding.target) : this.answers.current?.history.subject;
    if (range) await this.follow(await this.tree.find((rows) => rows.find((it) => this.leadsTo(it, range))));
  }

  async showBytes(row: Row | undefined): Promise<void> {
    this.byteMap.choose(row?.range ? row : undefined);
    await this.open(false);
    this.post({ type: 'unfold', bytes: true, focus: true });
    await this.draw();
    const [selected] = this.tree.view.selection;
    // With no row it is the frame that is wanted, even if the selection lies elsewhere.
    await this.follow(row ?? (selected && this.byteMap.shows(selected) ? selected : undefined));
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions).dispose();
    this.panel?.dispose();
  }

  private leadsTo({ range, id, kind }: Row, wanted: Range): boolean {
    return range ? contains(range, wanted.address) && range.size >= wanted.size : kind === 'group' && id === 'globals';
  }

  private open(preserveFocus: boolean): Promise<void> {
    if (this.panel) {
      this.panel.reveal(undefined, preserveFocus);
      return this.ready;
    }
    const options = {
      enableScripts: true,
      retainContextWhenHidden: true,
      localResourceRoots: resourceRoots(this.context),
    };
    const panel = vscode.window.createWebviewPanel(
      'clobberscope.byteMap',
      'Clobberscope',
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus },
      options,
    );
    panel.webview.html = page(this.context, panel.webview, BODY, 'dist/panel.js');
    this.panel = panel;
    return (this.ready = new Promise((resolve) => {
      panel.webview.onDidReceiveMessage((message: FromPanel) => {
        if (message.type === 'ready') resolve();
        void this.receive(message).catch(() => undefined);
      });
      panel.onDidDispose(() => {
        this.panel = undefined;
        resolve();
      });
    }));
  }

  private async receive(message: FromPanel): Promise<unknown> {
    switch (message.type) {
      case 'ready':
        this.postedStory = '';
        return this.postStory();
      case 'show':
        return this.byteMap.scrollTo(message);
      case 'rows':
        return this.table.scrollTo(message);
      case 'toggle':
        return this.table.toggle(message.id, message.open);
      case 'select':
        return this.select(...this.byteMap.wayTo(message.offset));
      case 'pick':
        return this.pick(message.id);
      case 'ask':
        return vscode.commands.executeCommand('clobberscope.why', this.table.row(message.id));
      case 'finding': {
        const row = findingRows(this.sessions.active?.findings ?? []).find(
          ({ finding }) => finding && keyOfFinding(finding) === message.key,
        );
        return row && vscode.commands.executeCommand(`clobberscope.${FINDING_COMMANDS[message.action]}`, row);
      }
      case 'write':
        return this.actOnWrite(message);
      case 'close':
        return this.answers.set(undefined);
    }
  }

  private actOnWrite({ action, serial }: Extract<FromPanel, { type: 'write' }>): Thenable<unknown> | undefined {
    if (action === 'goThere') return vscode.commands.executeCommand('clobberscope.goThere', serial);
    const { file, line } = this.answers.current?.history.writes.find((it) => it.serial === serial) ?? {};
    return file === undefined ? undefined : showLine(vscode.Uri.file(file), line ?? 1, false);
  }

  private pick(id: string): Promise<void> {
    const address = this.table.row(id)?.range?.address;
    // The tree keeps a long array's elements in groups, and its pins under one row.
    const isGroupOf = (row: Row): boolean =>
      row.kind === 'group' &&
      (row.range ? address !== undefined && contains(row.range, address) : row.id === 'pins' && id.startsWith('pin '));
    let done = false;
    return this.select((rows) => {
      const next = done ? undefined : rows.find((row) => `${id}/`.startsWith(`${row.id}/`) || isGroupOf(row));
      done = next?.id === id;
      return next;
    }, Infinity);
  }

  /** Selects a row. The tree view is not revealed if it is hidden. */
  private async select(choose: Choice, pointerDepth: number): Promise<void> {
    const { tree } = this;
    await this.follow(
      await (tree.view.visible ? tree.reveal(choose, false, pointerDepth) : tree.find(choose, pointerDepth)),
    );
  }

  private async follow(row: Row | undefined): Promise<void> {
    if (!this.panel || !row) return;
    let folded = false;
    for (let parent = this.tree.getParent(row); parent; parent = this.tree.getParent(parent)) {
      folded ||= !this.tree.isExpanded(parent);
      this.tree.expansion.set(parent.id, true);
    }
    if (folded) await this.table.draw();
    this.post({ type: 'picked', id: row.id, index: await this.table.indexOf(row.id) });
    await this.byteMap.follow(row);
  }

  private postStory(): void {
    const answer = this.answers.current;
    const findings = (this.sessions.active?.findings ?? answer?.history.findings ?? []).map(findingCard);
    const story: ToPanel = {
      type: 'story',
      findings,
      history: answer && historyCard(answer.history, answer.source !== undefined),
    };
    // Drawing it again would take the keyboard's focus away.
    if (JSON.stringify(story) !== this.postedStory) this.post(story);
    this.postedStory = JSON.stringify(story);
  }

  private async draw(): Promise<void> {
    if (!this.panel) return;
    this.postStory();
    await this.table.draw();
    await this.byteMap.draw();
  }

  private post(message: ToPanel): void {
    void this.panel?.webview.postMessage(message);
  }
}

const FINDING_COMMANDS = { open: 'readFinding', why: 'why', fix: 'applyFix' };
