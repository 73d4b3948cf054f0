import { firstLineOf, lastLineOf, type Node } from '../common/grammars';
import { toExpr, type Expr } from './expressions';

/** An expression that may be a pointer, and what a statement does with it. */
export interface FollowedPointer {
  expr: Expr;
  use: 'data' | 'call' | 'argument';
  index?: Expr;
}

const FOLLOWERS = [
  'field_expression',
  'subscript_expression',
  'pointer_expression',
  'call_expression',
  'delete_expression',
];

function followedBy(node: Node): FollowedPointer[] {
  if (node.type === 'delete_expression') return [{ expr: toExpr(node.lastNamedChild), use: 'data' }];
  const expr = toExpr(node);
  if (expr.kind === 'member') return [{ expr: expr.base, use: 'data' }];
  if (expr.kind === 'index') return [{ expr: expr.base, use: 'data', index: expr.index }];
  if (expr.kind === 'unary') return expr.operator === '*' ? [{ expr: expr.operand, use: 'data' }] : [];
  if (expr.kind !== 'call') return [];
  const args = expr.args.map((arg): FollowedPointer => ({ expr: arg, use: 'argument' }));
  return [{ expr: toExpr(node.childForFieldName('function')), use: 'call' }, ...args];
}

/** The pointers that these lines dereference, call or pass, in order of evaluation: `a` before `a->b`. */
export function followedPointers(fn: Node, firstLine: number, lastLine: number): FollowedPointer[] {
  return fn
    .descendantsOfType(FOLLOWERS, { row: firstLine - 1, column: 0 }, { row: lastLine, column: 0 })
    .filter((node) => firstLineOf(node) >= firstLine && lastLineOf(node) <= lastLine)
    .sort((a, b) => a.endIndex - b.endIndex)
    .flatMap(followedBy);
}
