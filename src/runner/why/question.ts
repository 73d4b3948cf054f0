import { parserFor } from '../../common/grammars';
import type { StackWord } from '../../debugger/protocol/run-messages';
import type { FrameSlot } from '../../snapshot/frame-slots';
import { parseExpression, partsOf, type Expr } from '../../source/expressions';
import type { TypedRoute } from '../rows/route';

/** Where the user's session is paused. A second run has to find the same stop. */
export interface KnownStop {
  kind: 'stop';
  file: string;
  line: number;
  /** The pc's offset in its function, when the innermost frame is in the user's code. */
  offset?: number;
  words: StackWord[];
}

/** The point in the program's run that a question is about. */
export type Moment =
  /** Before the line runs, at the given pass or else the last. */
  | { kind: 'line'; file: string; line: number; pass?: number }
  /** The crash, or else the program's end. */
  | { kind: 'end' }
  | KnownStop;

/** The stack and the subject's bytes at the moment. A rerun counts only if it matches them. */
export interface ObservedState {
  /** The user's own functions, innermost first. */
  stack: string[];
  bytes?: Uint8Array;
  /** The heap storage of a string or a vector. */
  contents?: { bytes: Uint8Array };
}

/** Asks why one object, the subject, has its value at one moment. */
export interface Question {
  moment: Moment;
  /** Without this or `slot`, the subject is whatever caused the crash. */
  expression?: string;
  /** For a row of Variables or Watch: how to reach its object. `expression` is then only a label. */
  route?: TypedRoute;
  slot?: FrameSlot['kind'];
  /**
   * The frame to evaluate in, counted from the user's innermost. By default the first that has the expression's names.
   */
  level?: number;
  /** The state in the user's session, if the question came from one. */
  seen?: ObservedState;
}

/** The program did something else when it was run again. */
export class RunsDifferError extends Error {
  constructor(how: string) {
    super(
      `The second run did not repeat the first: ${how}. The program may depend on the time, on random numbers, on input or files that have changed, or on the order of its threads.`,
    );
  }
}

/** Parses an expression, and throws if it is not C or would call a function. */
export async function assertAskable(expression: string): Promise<Expr> {
  const expr = parseExpression(await parserFor('c'), expression);
  if (!expr) throw new Error(`"${expression}" is not a C expression.`);
  if (partsOf(expr).some((part) => part.kind === 'call' && !/^(data|get)$/.test(part.callee)))
    throw new Error(
      `${expression} calls a function, and functions in the program are never called. Name a variable, a member or an element.`,
    );
  return expr;
}
