import type { TypeLayout } from '../layout/types';
import type { Frame, Variable } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { Integer } from './arithmetic';
import type { LazyExtent, Lvalue } from './lvalues';
import type { StopView } from './stop-view';

/** The value of a pointer expression, with the object that it may write to. */
export interface Pointer {
  address?: bigint;
  pointee?: TypeLayout;
  extent: LazyExtent;
  /** What `&` was applied to, as long as the pointer has not been moved. */
  object?: Lvalue;
  /** Pointer arithmetic was applied to it. */
  moved?: boolean;
  /** It was cast to a pointer to bytes, such as `char *`. */
  byteView?: boolean;
}

/** What an evaluator may trust in the snapshot. */
export interface Assumptions {
  /** Also search for static members, and for globals of namespaces that are not in scope. This is slow. */
  anyScope?: boolean;
  /** Variables whose value in the snapshot is not the one that the expression will see. */
  isUnsettled?: (name: string) => boolean;
  /** Like `isUnsettled`, for members and globals. A member goes by its own name, without the path to it. */
  mayChange?: (name: string) => boolean;
  /** Only locals can be trusted. */
  localsOnly?: boolean;
  /** The statement has begun, so variables in registers are read, and pointers are traced in optimised code too. */
  midStatement?: boolean;
  /** The statement's `++` and `--` have already taken effect. */
  incrementsDone?: boolean;
  /** Every index that is not a literal counts as unknown. */
  withoutIndexes?: boolean;
  /** Values to use in place of these variables' own, such as a loop counter's last. */
  bindings?: ReadonlyMap<string, Integer>;
  /** How many pointers were followed back to their origins to get here. */
  depth?: number;
}

/** The part of `Evaluator` that its helpers use. Importing the class itself would make a cycle. */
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
