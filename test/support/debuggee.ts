import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { parserFor } from '../../src/common/grammars';
import { AdapterProcess } from '../../src/debugger/adapter/adapter-process';
import { Inspector } from '../../src/debugger/capture/inspector';
import { chooseDialect } from '../../src/debugger/dialects';
import { adapterFor, findDebugger } from '../../src/debugger/launch/discover';
import { launchArguments } from '../../src/debugger/launch/launch';
import type { WatchMode } from '../../src/debugger/launch/watch-support';
import { withDeadline } from '../../src/debugger/session/transport';
import { abiOf } from '../../src/layout/abi';
import { Catalogue } from '../../src/layout/catalogue';
import { Analyser } from '../../src/runner/analyser';
import { DapRunControl } from '../../src/runner/control/dap-run-control';
import { StopTracker } from '../../src/runner/follow/stop-tracker';
import { sourceOptionsOf } from '../../src/runner/launch/launch-config';
import { parseExpression } from '../../src/source/expressions';
import { SourceLibrary } from '../../src/source/library';
import { flatten, readBeyondFrame, rootRows, treeText } from '../../src/view/tree';
import { Contracts } from '../../src/writes/contracts';
import { configurationFor } from '../conformance/adapter';
import { STAND_INS, type Harm } from './stand-ins';
import { GDB_MINIMAL, gdbFor, LLDB_DAP_19, scratch, tool } from './toolchain';
import { until } from './until';
import { SPARING } from './matrix';

export const REAL = {
  gdb: (path?: string) => findDebugger('gdb', path),
  lldb: () => findDebugger('lldb'),
  'lldb-19': () => findDebugger('lldb', LLDB_DAP_19),
  'gdb-minimal': () => findDebugger('gdb', GDB_MINIMAL),
  'gdb-multiarch': () => findDebugger('gdb', tool('gdb-multiarch')),
};

export function lineWith(source, text) {
  return (
    readFileSync(source, 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  );
}

interface Options {
  /** A source file and lines; by default, the start of main. */
  breakAt?: [string, ...number[]];
  type?: string;
  /** One of `GDBS`, whoever's turn it is. */
  gdb?: string;
  /** Replaces the launch request. */
  request?: [string, object];
  /** The set-up commands leave the target paused, so nothing is to be run. */
  paused?: boolean;
  /** Stands between Clobberscope and the adapter, to inject faults. */
  intercept?: (command, args, forward: () => Promise<unknown>, debuggee: Debuggee) => Promise<unknown>;
  deadline?: number;
  inEditor?: boolean;
  pins?: object[];
  descriptors?: { file: string; text: string }[];
}

/** A real adapter, driven as an editor drives it, with a StopTracker attached as in the extension. */
export class Debuggee {
  readonly requests: { command: string; args }[] = [];
  /** What the adapter sent, as an editor would get it. */
  readonly shown = [];
  readonly harm: Harm = { console: [], popUps: [] };
  adapter: AdapterProcess;
  inspector: Inspector;
  analyser: Analyser;
  stopTracker: StopTracker;
  top;
  private catalogue: Catalogue;

  constructor(private readonly options: Options) {}

  /** Ends the session whatever `use` does. */
  static async with(flavour, program, options: Options, use: (debuggee: Debuggee) => Promise<unknown>) {
    const debuggee = new Debuggee(options);
    try {
      await withDeadline(debuggee.start(flavour, program), 60_000, 'the launch');
      return await use(debuggee);
    } finally {
      // An adapter of any kind may have started a server in a process group of its own.
      if (flavour.command)
        await withDeadline(debuggee.adapter.send('disconnect', { terminateDebuggee: true }), 5000, '').catch(String);
      if (!options.request) debuggee.adapter?.killProgram();
      debuggee.adapter?.kill();
    }
  }

  get state() {
    return this.adapter.state;
  }

  get findings() {
    return this.analyser.wanted(this.stopTracker.stopChecker.findingStore.findings);
  }

  /** Resumes, and waits until the next stop has been read. */
  async resume(command = 'next', args = {}) {
    const done = new AbortController();
    const stopped = Promise.race([once(this.state, 'stopped', done), once(this.state, 'ended', done)]);
    await Promise.all([
      this.adapter.send(command, { threadId: this.state.stop.threadId, ...args }),
      // LLDB alone needs half a minute for the step that sends GNUstep its first message.
      withDeadline(stopped, 300_000, command),
    ]);
    done.abort();
    await this.settle();
  }

  async settle() {
    if (this.state.stop) {
      const listed = await this.adapter
        .request('stackTrace', { threadId: this.state.stop.threadId, levels: 1 })
        .catch(() => undefined);
      this.top = listed?.stackFrames[0];
    }
    await this.stopTracker.idle();
  }

  async read(show, { level = 0, threadId = this.state.stop.threadId } = {}) {
    const snapshot = await this.stopTracker.snapshotAt({ threadId, level });
    const layouts = await this.layouts();
    const { previous, stepped } = this.stopTracker.stopChecker;
    const frame = snapshot.frames.find((it) => it.variables);
    return this.analyser.settle(snapshot, (context) =>
      show(
        {
          context,
          ...layouts,
          stepped,
          findings: this.findings,
          previous: previous && context.reader.earlier(previous),
        },
        frame,
      ),
    );
  }

  rows(isOpen = (row, depth) => row.open && depth < 9, at = {}) {
    return this.read((view, frame) => flatten(view, rootRows(view, frame), isOpen), at);
  }

  async row(name, at = {}) {
    const found = (await this.rows(undefined, at)).find(([row]) => row.name === name);
    if (!found) throw new Error(`No row ${name} in:\n${await this.tree(undefined, at)}`);
    return found[0];
  }

  async tree(isOpen?, at?) {
    return treeText(await this.rows(isOpen, at));
  }

  /** Runs a check or a trace as the editor's commands do. */
  async withRunControl(work, { signal = new AbortController().signal, watch = 'auto' as WatchMode } = {}) {
    const result = await this.stopTracker.whileControlled(async () => {
      const runControl = await DapRunControl.open(this.inspector, signal, watch);
      return work(runControl).finally(() => runControl.close());
    });
    await this.settle();
    return result;
  }

  /** A debugger command, as the user would type it. */
  async command(text) {
    if (this.inspector.session.dialect.debugger === 'lldb')
      return (await this.adapter.request('evaluate', { expression: `\`${text}`, context: 'repl' })).result;
    const answer = await this.adapter.send('cdt-gdb-tests/executeCommand', { command: text });
    return answer['console'].join('');
  }

  private async layouts() {
    const [parser, { target }] = await Promise.all([parserFor('c'), this.inspector.backend()]);
    this.catalogue ??= new Catalogue(parser, { abi: abiOf(target), libc: target.libc }, this.options.descriptors);
    return {
      catalogue: this.catalogue,
      pins: (this.options.pins ?? []).map((pin) => ({ ...pin, expr: parseExpression(parser, pin['expression']) })),
    };
  }

  private async start(flavour, program) {
    const { breakAt, request, intercept = (_command, _args, forward) => forward(), deadline, inEditor } = this.options;
    const standIn = STAND_INS[flavour];
    const installed = flavour.command ? undefined : REAL[standIn?.base ?? flavour](this.options.gdb ?? gdbFor(program));
    const adapter = (this.adapter = new AdapterProcess(installed ? adapterFor(installed) : { args: [], ...flavour }));
    const configuration = installed
      ? {
          ...launchArguments(installed, { program, args: [], output: '/dev/null' }, scratch()),
          [installed.name === 'gdb' ? 'preConnectCommands' : 'initCommands']: SPARING[installed.name],
          type: standIn?.type,
          ...standIn?.configuration,
        }
      : configurationFor(flavour, program);
    const receive = adapter.state.fromAdapter.bind(adapter.state);
    const quirks = standIn?.events?.(adapter);
    adapter.state.fromAdapter = (message) => {
      quirks?.(message);
      receive(message);
      if (!adapter['muted']) this.shown.push(message);
      if (process.env.CLOBBERSCOPE_TRAFFIC) console.error(JSON.stringify(message).slice(0, 400));
    };
    await adapter.request('initialize', {
      adapterID: configuration.type ?? 'test',
      linesStartAt1: true,
      columnsStartAt1: true,
      pathFormat: 'path',
    });
    Object.assign(adapter.state.capabilities, standIn?.capabilities);

    const forward = async (command, args) => {
      if (standIn) return standIn.serve(adapter, command, args, this.harm);
      const listen = ({ output }) => command !== 'continue' && this.harm.console.push(output);
      adapter.state.on('output', listen);
      try {
        return await adapter.send(command, args);
      } catch (error) {
        // cdt marks every error as one to show.
        if (installed?.name === 'gdb') this.harm.popUps.push(error.message);
        throw error;
      } finally {
        adapter.state.off('output', listen);
      }
    };
    const transport = {
      request: (command, args) => {
        this.requests.push({ command, args });
        return intercept(command, args, () => forward(command, args), this);
      },
    };
    const type = this.options.type ?? configuration.type ?? (installed.name === 'gdb' ? 'gdb' : 'lldb-dap');
    const dialect = chooseDialect(type, { configuration, capabilities: adapter.state.capabilities });
    this.inspector = new Inspector({ transport, state: adapter.state, configuration, dialect, deadline, inEditor });
    this.analyser = new Analyser(
      this.inspector,
      new SourceLibrary(() => sourceOptionsOf({ program })),
      new Contracts(),
    );
    this.stopTracker = new StopTracker(adapter.state, this.analyser, async () => {
      const layouts = await this.layouts();
      return (context) => readBeyondFrame({ context, ...layouts, findings: [] });
    });

    const stopped = once(adapter.state, 'stopped');
    const launched = adapter.send(request?.[0] ?? configuration.request ?? 'launch', {
      ...configuration,
      ...request?.[1],
    });
    await Promise.race([adapter.initialized, launched.then(() => adapter.initialized)]);
    if (this.options.paused) {
      await launched;
      adapter.state.fromAdapter({
        type: 'event',
        seq: 0,
        event: 'stopped',
        body: { threadId: 1, reason: 'entry' },
      } as never);
      return this.settle();
    }
    if (breakAt)
      await adapter.send('setBreakpoints', {
        source: { path: breakAt[0] },
        breakpoints: breakAt.slice(1).map((line) => ({ line })),
      });
    else if (!request) await adapter.request('setFunctionBreakpoints', { breakpoints: [{ name: 'main' }] });
    await Promise.all([adapter.request('configurationDone', {}), launched, stopped]);
    await this.settle();
    // A board's adapter reports a stop at the reset handler first, and goes on by itself.
    if (flavour.board)
      await until('the breakpoint', () => this.state.stop?.reason === 'breakpoint').then(() => this.settle());
  }
}
