import type { TypeLayout } from '../layout/types';
import type { Frame, Variable } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { Integer } from './arithmetic';
import type { LazyExtent, Lvalue } from './lvalues';
import type { StopView } from './stop-view';

export interface Pointer {
  address?: bigint;
  pointee?: TypeLayout;
  extent: LazyExtent;
  /** What `&` was applied to, as long as the pointer has not been moved. */
  object?: Lvalue;
  /** Arithmetic moved it, or a cast made it a view of raw bytes. */
  moved?: boolean;
  byteView?: boolean;
}

export interface Assumptions {
  /** Static members, and globals of namespaces that are not in scope, are searched for. That is slow. */
  anyScope?: boolean;
  /** Variables whose value in the snapshot is not the one that the expression will see. */
  isUnsettled?: (name: string) => boolean;
  /** The same for members and globals, by their own names. */
  mayChange?: (name: string) => boolean;
  /** Only locals can be trusted. */
  localsOnly?: boolean;
  /** The statement is running, so what the debugger says of a register holds, and optimised code is followed too. */
  midStatement?: boolean;
  /** Its `++` and `--` have been done. */
  incrementsDone?: boolean;
  withoutIndexes?: boolean;
  bindings?: ReadonlyMap<string, Integer>;
  /** How many pointers were followed back to their origins to get here. */
  depth?: number;
}

/** What the evaluator's helpers may ask of it. They are handed one, so that none of them imports it. */
export interface EvaluatorApi {
  readonly stopView: StopView;
  readonly frame: Frame;
  readonly fn?: SourceFunction;
  readonly assumptions: Assumptions;
  with(frame: Frame, fn: SourceFunction | undefined, assumptions: Assumptions): EvaluatorApi;
  local(name: string): Variable | undefined;
  type(spelling: string): TypeLayout | undefined;
  lvalue(expr: Expr): Lvalue | undefined;
  pointer(expr: Expr): Pointer | undefined;
  integer(expr: Expr): Integer | undefined;
  sizeofType(expr: Extract<Expr, { kind: 'sizeof' }>): TypeLayout | undefined;
}
