import { firstLineOf, lastLineOf, type Node } from '../common/grammars';
import { toExpr, type Expr } from './expressions';

/** A condition, and the outcome that it must have for some code to run. */
export interface Guard {
  condition: Expr;
  holds: boolean;
  /** It only says that a loop has a round. */
  isLoop?: boolean;
}

const UNKNOWN: Guard = { condition: { kind: 'unknown', text: '' }, holds: true };
const LEAVES = /\b(return|goto|throw|break|continue|exit|abort|assert|longjmp)\b/;

function holdsLine(node: Node | null, line: number): boolean {
  return node !== null && firstLineOf(node) <= line && line <= lastLineOf(node);
}

function conditionOf(control: Node): Expr {
  const clause = control.childForFieldName('condition');
  return toExpr(clause?.childForFieldName('value') ?? clause?.lastNamedChild ?? null);
}

/** What it takes to get past the statements before a line. */
function past(statements: readonly Node[], line: number): Guard[] {
  return statements
    .filter((it) => lastLineOf(it) < line && it.type !== 'comment' && LEAVES.test(it.text))
    .map((it) =>
      it.type === 'if_statement' && !it.childForFieldName('alternative')
        ? { condition: conditionOf(it), holds: false }
        : UNKNOWN,
    );
}

function into(node: Node, line: number): Guard[] {
  const inner = node.namedChildren.find((child) => holdsLine(child, line));
  if (!inner || /^(expression_statement|declaration|return_statement)$/.test(node.type)) return [];
  if (node.type === 'else_clause') return into(inner, line);
  if (node.type === 'compound_statement') return [...past(node.namedChildren, line), ...into(inner, line)];
  if (/^(for|while|do)_statement$|^for_range_loop$/.test(node.type)) {
    const body = node.childForFieldName('body');
    const first = node.type === 'while_statement' ? [{ condition: conditionOf(node), holds: true }] : [];
    const rounds = [UNKNOWN, ...first].map((it) => ({ ...it, isLoop: true }));
    return body && firstLineOf(node) < line && holdsLine(body, line) ? [...rounds, ...into(body, line)] : [UNKNOWN];
  }
  if (node.type === 'if_statement') {
    const branches = ['consequence', 'alternative'].map((field) => node.childForFieldName(field));
    const [branch, other] = branches.filter((it) => holdsLine(it, line));
    if (other) return [UNKNOWN];
    return branch ? [{ condition: conditionOf(node), holds: branch === branches[0] }, ...into(branch, line)] : [];
  }
  const cases = node.type === 'switch_statement' ? node.childForFieldName('body')?.namedChildren : [];
  const [chosen, other] = cases?.filter((it) => holdsLine(it, line)) ?? [];
  const label = other ? undefined : chosen?.childForFieldName('value');
  if (!chosen || !label) return [UNKNOWN];
  const condition: Expr = { kind: 'binary', operator: '==', left: conditionOf(node), right: toExpr(label), text: '' };
  const statement = chosen.namedChildren.findLast((it) => holdsLine(it, line) && /statement|declaration/.test(it.type));
  return [{ condition, holds: true }, ...past(chosen.namedChildren, line), ...(statement ? into(statement, line) : [])];
}

/** All that must hold for a line of a body to run. A loop, or anything not understood, gives an unknown condition. */
export function guardsOf(body: Node, line: number): Guard[] {
  return into(body, line);
}
