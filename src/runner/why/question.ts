import { parserFor } from '../../common/grammars';
import type { StackWord } from '../../debugger/private/run-messages';
import type { FrameSlot } from '../../snapshot/frame-slots';
import { parseExpression, partsOf, type Expr } from '../../source/expressions';
import type { TypedRoute } from '../rows/route';

/** Where the user's own session stands. A private run must be found to stand there too. */
export interface KnownStop {
  kind: 'stop';
  file: string;
  line: number;
  /** How far into its function the pc is, when the innermost frame is the user's own. */
  offset?: number;
  words: StackWord[];
}

export type Moment =
  /** Before the line runs, at the given pass or else the last. */
  | { kind: 'line'; file: string; line: number; pass?: number }
  /** The crash, or else the program's end. */
  | { kind: 'end' }
  | KnownStop;

/** How things stood at the moment. A run that stands otherwise explains nothing. */
export interface ObservedState {
  /** The user's own functions, innermost first. */
  stack: string[];
  bytes?: Uint8Array;
  /** What a string or a vector kept on the heap. */
  contents?: { bytes: Uint8Array };
}

export interface Question {
  moment: Moment;
  /** With neither, the subject is what the crash tripped over. */
  expression?: string;
  /** For a row of Variables or Watch: the way to its object. `expression` is then only a name for it. */
  route?: TypedRoute;
  slot?: FrameSlot['kind'];
  /** Whose names the expression uses, counted from the user's innermost frame; by default the first that knows them. */
  level?: number;
  /** What the user saw. */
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

export async function assertAskable(expression: string): Promise<Expr> {
  const expr = parseExpression(await parserFor('c'), expression);
  if (!expr) throw new Error(`"${expression}" is not a C expression.`);
  if (partsOf(expr).some((part) => part.kind === 'call' && !/^(data|get)$/.test(part.callee)))
    throw new Error(
      `${expression} calls a function, and functions in the program are never called. Name a variable, a member or an element.`,
    );
  return expr;
}
