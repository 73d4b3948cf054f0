import type { Evaluator } from '../evaluate/evaluator';
import { Scene } from '../evaluate/scene';
import type { Reader } from '../snapshot/reader';
import type { SourceLibrary } from '../source/library';
import type { Contracts } from './contracts';

/** A scene, with what is known of the functions that have no source. */
export class Context extends Scene {
  constructor(
    reader: Reader,
    sources: SourceLibrary,
    readonly contracts: Contracts,
  ) {
    super(reader, sources);
  }
}

/** An evaluator that can also tell what a call writes. */
export type CallEvaluator = Evaluator<Context>;
