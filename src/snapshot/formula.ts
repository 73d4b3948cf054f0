/** An integer expression that a probe can evaluate at a breakpoint by itself. Only reading memory can fail. */
export type Formula =
  | bigint
  /** The canonical frame address of the innermost frame. */
  | ['frame']
  | ['load', address: Formula, size: number, signed: boolean]
  | ['wrap', value: Formula, size: number, signed: boolean]
  | [operator: '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^' | '<<' | '>>', Formula, Formula];

/** It holds when `value` lies from `least` to `most`. */
export interface Bound {
  value: Formula;
  least: bigint;
  most: bigint;
}
