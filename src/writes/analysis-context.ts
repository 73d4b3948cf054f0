import type { Evaluator } from '../evaluate/evaluator';
import { StopView } from '../evaluate/stop-view';
import type { Reader } from '../snapshot/reader';
import type { SourceLibrary } from '../source/library';
import type { Contracts } from './contracts';

/** A `StopView` with the contracts, which say what library functions write. */
export class AnalysisContext extends StopView {
  constructor(
    reader: Reader,
    sources: SourceLibrary,
    readonly contracts: Contracts,
  ) {
    super(reader, sources);
  }
}

/** An evaluator that can also tell what a call writes. */
export type CallEvaluator = Evaluator<AnalysisContext>;
