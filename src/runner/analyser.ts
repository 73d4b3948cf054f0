import { isSuppressed, type Finding, type FindingKind } from '../checks/finding';
import type { SnapshotSource } from '../debugger/capture/snapshot-source';
import { Reader } from '../snapshot/reader';
import type { Snapshot } from '../snapshot/snapshot';
import type { SourceLibrary } from '../source/library';
import { AnalysisContext } from '../writes/analysis-context';
import type { Contracts } from '../writes/contracts';

/** Each round can follow one more pointer or type. */
const MAX_ROUNDS = 40;

/** Runs pure analyses against a session, fetching what they turn out to need. */
export class Analyser {
  constructor(
    readonly snapshots: SnapshotSource,
    readonly sources: SourceLibrary,
    public contracts: Contracts,
    private readonly isEnabled: (kind: FindingKind) => boolean = () => true,
  ) {}

  /** Repeats `analyse` until it asks for nothing that the snapshot lacks. */
  async settle<Result>(snapshot: Snapshot, analyse: (context: AnalysisContext) => Result): Promise<Result> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const reader = new Reader(snapshot);
      const result = analyse(new AnalysisContext(reader, this.sources, this.contracts));
      const loaded = await this.sources.loadWanted();
      if (!reader.needs.isEmpty) await this.snapshots.fill(snapshot, reader.needs);
      else if (!loaded) return result;
    }
    throw new Error('The analysis of this stop did not settle.');
  }

  /** A context for an earlier stop, which shares the present stop's knowledge of the program. */
  earlier(context: AnalysisContext, snapshot: Snapshot): AnalysisContext {
    return new AnalysisContext(context.reader.earlier(snapshot), this.sources, this.contracts);
  }

  /** Drops what the user has turned off or suppressed. */
  wanted(findings: readonly Finding[]): Finding[] {
    return findings.filter(
      (it) => this.isEnabled(it.kind) && !isSuppressed(it, this.sources.lineOf(it.file, it.line) ?? ''),
    );
  }
}
