import type { Finding } from '../../checks/finding';
import { judgeOutcome, judgeStop } from '../../checks/judge';
import { FindingStore } from '../../checks/finding-store';
import type { Stop } from '../../debugger/session/session-state';
import { sameActivation, type Snapshot } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Analyser } from '../analyser';

/** A stop whose statement may still be running. */
interface Baseline {
  snapshot: Snapshot;
  /** No other statement of its function has run since. */
  isOnlyStatement: boolean;
}

const MAX_BASELINES = 8;

/** Checks each stop as the user steps through a session, and collects the findings. It never resumes the program. */
export class StopChecker {
  readonly findingStore = new FindingStore();
  /** The latest stop that was read in full, and the one before it. */
  current: Snapshot | undefined;
  previous: Snapshot | undefined;
  /** A single step led from `previous` to `current`. */
  stepped = false;
  private baselines: Baseline[] = [];
  private stopsBegun = 0;
  private stopsRead = 0;

  constructor(private readonly analyser: Analyser) {}

  /** Notes a stop that will not be read, so that the next is not taken for a single step. */
  skipStop(): void {
    this.stopsBegun++;
  }

  /** Forgets the earlier stops, when the program was restarted or changed by hand. */
  forgetStops(): void {
    this.baselines = [];
  }

  /**
   * `alsoRead` reads more data in the same requests. `again` is for a stop that is reread after the user changed a
   * value.
   */
  async onStop(stop: Stop, alsoRead?: (context: AnalysisContext) => void, again = false): Promise<void> {
    const stepped = stop.step?.threadId === stop.threadId && this.stopsRead === this.stopsBegun;
    const number = ++this.stopsBegun;
    const snapshot = await this.analyser.snapshots.capture({ threadId: stop.threadId, level: 0 });
    const { findings, baselines } = await this.analyser.settle(snapshot, (context) => {
      alsoRead?.(context);
      const outcomes = this.baselines.map((it) => this.follow(it, context, stepped, Boolean(stop.step?.out)));
      const kept = outcomes.flatMap((it) => it.baseline ?? []);
      const [top] = snapshot.frames;
      const resumes = kept.some((it) => top && it.snapshot.frames[0] && sameActivation(it.snapshot.frames[0], top));
      return {
        findings: [...outcomes.flatMap((it) => it.findings), ...judgeStop(context).findings],
        baselines: top?.variables && !resumes ? [...kept, { snapshot, isOnlyStatement: true }] : kept,
      };
    });
    this.stopsRead = number;
    this.baselines = baselines.slice(-MAX_BASELINES);
    if (!again) this.previous = this.current?.program === snapshot.program ? this.current : undefined;
    this.current = snapshot;
    this.stepped = stepped;
    for (const finding of this.analyser.wanted(findings)) this.findingStore.add(finding);
  }

  /**
   * Judges what the baseline's statement has done by now, and keeps the baseline if that statement is still running.
   */
  private follow(
    baseline: Baseline,
    now: AnalysisContext,
    stepped: boolean,
    steppedOut: boolean,
  ): { findings: Finding[]; baseline?: Baseline } {
    const before = this.analyser.earlier(now, baseline.snapshot);
    const [was] = baseline.snapshot.frames;
    const { frames, threadId, program } = now.reader.snapshot;
    if (!was || threadId !== baseline.snapshot.threadId || program !== baseline.snapshot.program)
      return { findings: [] };
    const frame = frames.find((it) => sameActivation(it, was));
    const { variants, file } = before.position(was);
    const statement = variants[0]?.statement;
    const line = frame?.line ?? 0;
    const unfinished =
      frame !== undefined &&
      statement !== undefined &&
      line >= statement.firstLine &&
      line <= statement.lastLine &&
      !now.position(frame).atEntry;
    // A step out that a breakpoint cut short has run many lines, and a `return` may be followed by a fresh call.
    const cutShort = steppedOut && baseline.snapshot === this.current;
    const mayBeNewCall =
      frame !== undefined && frame.pc <= was.pc && /\breturn\b/.test(file?.lines[(was.line ?? 0) - 1] ?? 'return');
    const isOnlyStatement =
      baseline.isOnlyStatement &&
      stepped &&
      frame !== undefined &&
      statement !== undefined &&
      !cutShort &&
      !mayBeNewCall;
    const findings = frame && frame.level > 0 ? [] : judgeOutcome(before, now.reader, isOnlyStatement);
    return {
      findings,
      baseline:
        unfinished && (isOnlyStatement || frame.level > 0)
          ? { snapshot: baseline.snapshot, isOnlyStatement }
          : undefined,
    };
  }
}
