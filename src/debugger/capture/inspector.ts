import type { Needs } from '../../snapshot/reader';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, type ProgramFacts, type Snapshot } from '../../snapshot/snapshot';
import type { Dialect, Link } from '../dialects/dialect';
import { connectWithoutPython } from '../fallback/connect';
import { wireLogChannel } from '../protocol/wire-log';
import type { SessionState } from '../session/session-state';
import { messageOf, StaleError, withDeadline, type Transport } from '../session/transport';
import type { Backend, FrameRef, Learn } from './backend';
import { PythonBackend } from './python-backend';
import { captureThrough, fillThrough, forgetAbsences, type SnapshotSource } from './snapshot-source';

/** Callers are read too, since that is where a callee's pointers came from. */
const FRAME_DEPTH = 6;
const DEFAULT_DEADLINE = 60_000;

export interface SessionHandle {
  transport: Transport;
  state: SessionState;
  configuration: Readonly<Record<string, unknown>>;
  dialect: Dialect;
  /** An editor shares the session, and sends its own requests at every stop. */
  inEditor?: boolean;
  /** Milliseconds after which a request counts as hung. */
  deadline?: number;
}

interface Connection {
  backend: Backend;
  program: ProgramFacts;
  run: number;
}

/** Where there is no probe, the wire log gets the DAP requests that do its work. */
function withWireLog(link: Link, dialect: Dialect): Link {
  const logged = wireLogChannel(`session ${dialect.name} without Python`);
  const transport: Transport = {
    request: (command, args) =>
      logged(command, args, async (onReply) => {
        const reply = await link.transport.request(command, args);
        onReply?.(reply);
        return reply;
      }),
  };
  return Object.create(link, { transport: { value: transport } }) as Link;
}

/** Turns the paused program of one debug session into snapshots. */
export class Inspector implements SnapshotSource {
  readonly link: Link;
  /** Why the Python probe is not in use. */
  withoutPython: string | undefined;
  private connection: Promise<Connection> | undefined;
  private modules = 0;
  private readonly epochs = new WeakMap<Snapshot, number>();

  constructor(readonly session: SessionHandle) {
    const { transport, state, configuration, deadline = DEFAULT_DEADLINE } = session;
    const guarded: Transport = {
      request(command, args) {
        // Some adapters answer a request to a running program with an error pop-up.
        if (state.status !== 'paused') return Promise.reject(new StaleError());
        return withDeadline(transport.request(command, args), deadline, `"${command}"`);
      },
    };
    let top: { epoch: number; id: number | undefined } | undefined;
    this.link = {
      transport: guarded,
      configuration,
      get capabilities() {
        return state.capabilities;
      },
      async frameId() {
        const { epoch, stop } = state;
        if (stop && top?.epoch !== epoch) {
          const known = state.anyFrameId();
          const listed =
            known ?? (await guarded.request('stackTrace', { threadId: stop.threadId, levels: 1 })).stackFrames[0]?.id;
          top = { epoch, id: listed };
        }
        return top?.id;
      },
    };
  }

  async backend(): Promise<Backend> {
    return (await this.connect()).backend;
  }

  async capture(at: FrameRef): Promise<Snapshot> {
    const { epoch, modules } = this.session.state;
    const { backend, program } = await this.during(epoch, () => this.connect());
    if (modules !== this.modules) forgetAbsences(program);
    this.modules = modules;
    const snapshot = await this.during(epoch, () => captureThrough(backend, program, at, FRAME_DEPTH));
    this.epochs.set(snapshot, epoch);
    return snapshot;
  }

  async fill(snapshot: Snapshot, needs: Needs): Promise<void> {
    const { backend } = await this.connect();
    await fillThrough(backend, snapshot, needs, (query) => this.during(this.epochs.get(snapshot), query));
  }

  /** Work counts only if the program stood still from before it began until after it ended. */
  private async during<Result>(epoch: number | undefined, work: () => Promise<Result>): Promise<Result> {
    const { state } = this.session;
    const assertCurrent = (): void => {
      if (state.epoch !== epoch || state.status !== 'paused') throw new StaleError();
    };
    assertCurrent();
    return work().finally(assertCurrent);
  }

  private async connect(): Promise<Connection> {
    const existing = await this.connection?.catch(() => undefined);
    if (existing?.run === this.session.state.run) return existing;
    return (this.connection = this.open());
  }

  private async open(): Promise<Connection> {
    const { dialect, state } = this.session;
    const { run, epoch } = state;
    const program = emptyProgramFacts();
    const learn: Learn = (entries) => addEntries(program, entries);
    try {
      const backend = await PythonBackend.connect(dialect, this.link, learn);
      this.withoutPython = undefined;
      return { backend, program, run };
    } catch (error) {
      if (state.epoch !== epoch) throw new StaleError();
      this.withoutPython = messageOf(error);
      return {
        backend: await connectWithoutPython(dialect, withWireLog(this.link, dialect), state, learn),
        program,
        run,
      };
    }
  }
}
