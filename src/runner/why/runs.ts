import { setTimeout as delay } from 'node:timers/promises';
import type { ProgramToRun } from '../../debugger/launch/launch';
import type { WatchMode } from '../../debugger/launch/watch-support';
import type { PatchCache } from '../../debugger/patching/store-patcher';
import type { PrivateDebugger } from '../../debugger/private/private-debugger';
import { PrivateRun } from '../../debugger/private/private-run';
import type { TypeLookup } from '../../layout/types';
import type { FindingKind } from '../../snapshot/finding';
import type { ProgramFacts, Target } from '../../snapshot/snapshot';
import type { SourceLibrary } from '../../source/library';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Contracts } from '../../writes/contracts';
import { Analyser } from '../analyser';

/** The settings that all private runs for one question share. */
export interface RunSettings {
  host: PrivateDebugger;
  toRun: ProgramToRun;
  sources: SourceLibrary;
  contracts: Contracts;
  isEnabled: (kind: FindingKind) => boolean;
  watch: WatchMode;
  /** The user's own run has a terminal for its input. */
  interactive?: boolean;
  /** Called as each run starts. */
  onRun?: (number: number, purpose: string) => void;
}

export interface ActiveRun {
  run: PrivateRun;
  analyser: Analyser;
  /** The end of what the program has printed in this run. */
  output: () => string;
}

const OUTPUT_KEPT = 400;
const LINES_QUOTED = 3;
/** How long to wait for output after the program's exit, since output has a pipe of its own and may arrive later. */
const OUTPUT_LAG_MILLISECONDS = 50;

/** Starts the runs of one question, one after the other. */
export class Runs {
  readonly patches: PatchCache = new Map();
  /** Type ids are the same in every run, so bytes from one run can be decoded in the next. */
  readonly types: ProgramFacts['type'] = new Map();
  private latest: Target | undefined;
  private count = 0;

  constructor(readonly settings: RunSettings) {}

  readonly lookup: TypeLookup = (id) => this.types.get(id) ?? undefined;

  get target(): Target {
    if (!this.latest) throw new Error('The program has not been run yet.');
    return this.latest;
  }

  /** Starts the program afresh and lends the run to `work`. `purpose` is shown as progress. */
  async with<Result>(purpose: string, work: (run: ActiveRun) => Promise<Result>): Promise<Result> {
    const { host, toRun, sources, contracts, isEnabled, onRun } = this.settings;
    onRun?.(++this.count, purpose);
    const run = await PrivateRun.start(host, toRun, this.types);
    this.latest = run.backend.target;
    const forward = host.onOutput;
    let output = Buffer.alloc(0);
    host.onOutput = (chunk) => {
      output = Buffer.concat([output, chunk]).subarray(-OUTPUT_KEPT);
      forward(chunk);
    };
    try {
      if (this.settings.interactive && this.count === 1) await run.refuseInput();
      if (toRun.followsChild && this.count === 1) await run.refuseFork();
      const analyser = new Analyser(run, sources, contracts, isEnabled);
      return await work({ run, analyser, output: () => output.toString() });
    } finally {
      host.onOutput = forward;
      run.close();
    }
  }
}

/**
 * Describes a run that ended too soon. It quotes the last output, which often says why and which the user has not seen.
 */
export async function endedEarly({ output }: ActiveRun, code: number | null, when: string): Promise<string> {
  await delay(OUTPUT_LAG_MILLISECONDS);
  const last = output().trim().split(/\s*\n/).slice(-LINES_QUOTED).join(' / ');
  return `it ${code === null ? 'ended' : `exited with code ${code}`} ${when}${last && `, and its last output was "${last}"`}`;
}

/** Runs an analysis on a thread of the paused run. */
export async function analyseThread<Result>(
  { run, analyser }: ActiveRun,
  threadId: number,
  analyse: (context: AnalysisContext) => Result,
): Promise<Result> {
  return analyser.settle(await run.capture({ threadId, level: 0 }), analyse);
}
