import { EventEmitter } from 'node:events';
import type { FrameRef } from '../../debugger/capture/backend';
import type { SessionState, Stop } from '../../debugger/session/session-state';
import { StaleError } from '../../debugger/session/transport';
import type { Snapshot } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Analyser } from '../analyser';
import { StopChecker } from './stop-checker';

/** Passes a session's stops to a StopChecker. When they come faster than they can be read, only the latest is read. */
export class StopTracker extends EventEmitter<{ changed: [] }> {
  readonly stopChecker: StopChecker;
  /** Why the present stop could not be read. */
  failure: Error | undefined;
  private waiting: { stop: Stop; again: boolean } | undefined;
  private working: Promise<void> | undefined;
  private controlled = false;
  private readEpoch = -1;
  private run = 0;
  private otherFrames = new Map<string, Promise<Snapshot>>();

  /** `prepare` gives what else to read at each stop, so that it shares the stop's requests. */
  constructor(
    private readonly state: SessionState,
    private readonly analyser: Analyser,
    private readonly prepare: () => Promise<((context: AnalysisContext) => void) | undefined> = () =>
      Promise.resolve(undefined),
  ) {
    super();
    this.stopChecker = new StopChecker(analyser);
    state.on('stopped', (stop) => this.enqueue(stop, false));
    state.on('edited', () => {
      this.stopChecker.forgetStops();
      if (state.stop) this.enqueue({ ...state.stop, step: undefined }, true);
    });
    state.on('resumed', () => !this.controlled && this.emit('changed'));
    state.on('ended', () => this.emit('changed'));
    if (state.stop) this.enqueue(state.stop, false);
  }

  /** A check or a trace is running the program. */
  get isControlled(): boolean {
    return this.controlled;
  }

  async idle(): Promise<void> {
    while (this.working) await this.working;
  }

  /** The present stop as seen from one frame. Throws when the program is not paused, or could not be read. */
  async snapshotAt(at: FrameRef): Promise<Snapshot> {
    await this.idle();
    if (this.failure && this.state.status === 'paused') throw this.failure;
    const { current } = this.stopChecker;
    if (!current || this.readEpoch !== this.state.epoch) throw new StaleError();
    if (at.level === 0 && at.threadId === current.threadId) return current;
    const key = `${at.threadId} ${at.level}`;
    const snapshot = this.otherFrames.get(key) ?? this.analyser.snapshots.capture(at);
    this.otherFrames.set(key, snapshot);
    return snapshot;
  }

  /** Ignores stops while a check or a trace runs the program, then reads the stop where it ends. */
  async whileControlled<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.controlled) throw new Error('A check or a trace is already running in this session.');
    this.controlled = true;
    try {
      await this.idle();
      this.emit('changed');
      return await work();
    } finally {
      this.controlled = false;
      if (this.state.stop) this.enqueue(this.state.stop, false);
      else this.emit('changed');
    }
  }

  private restart(): void {
    this.run = this.state.run;
    this.stopChecker.forgetStops();
    this.stopChecker.findingStore.clear();
    this.analyser.sources.reload();
  }

  private enqueue(stop: Stop, again: boolean): void {
    if (this.waiting || this.controlled) this.stopChecker.skipStop();
    if (this.controlled) return;
    this.waiting = { stop, again };
    this.working ??= this.work();
  }

  private async work(): Promise<void> {
    // Yield first, so that the editor gets the stop before any request of ours is made.
    await new Promise(setImmediate);
    for (let next = this.waiting; next; next = this.waiting) {
      const alsoRead = await this.prepare().catch(() => undefined);
      if (next !== this.waiting) continue;
      this.waiting = this.failure = undefined;
      this.otherFrames = new Map();
      if (this.run !== this.state.run) this.restart();
      const { epoch } = this.state;
      try {
        await this.stopChecker.onStop(next.stop, alsoRead, next.again);
        this.readEpoch = epoch;
      } catch (error) {
        if (!(error instanceof StaleError) && epoch === this.state.epoch) this.failure = error as Error;
      }
    }
    this.working = undefined;
    this.emit('changed');
  }
}
