import { firstLineOf, lastLineOf, type Node } from '../common/grammars';
import { toExpr, type Expr } from './expressions';

/** A condition, and the outcome that it must have for some code to run. */
export interface Guard {
  condition: Expr;
  holds: boolean;
  /** The guard only requires that a loop runs at least once. */
  isLoop?: boolean;
}

const UNKNOWN: Guard = { condition: { kind: 'unknown', text: '' }, holds: true };
const EXITS = /\b(return|goto|throw|break|continue|exit|abort|assert|longjmp)\b/;

function holdsLine(node: Node | null, line: number): boolean {
  return node !== null && firstLineOf(node) <= line && line <= lastLineOf(node);
}

function conditionOf(control: Node): Expr {
  const clause = control.childForFieldName('condition');
  return toExpr(clause?.childForFieldName('value') ?? clause?.lastNamedChild ?? null);
}

/** The conditions for getting past the early exits before a line. */
function guardsOfEarlyExits(statements: readonly Node[], line: number): Guard[] {
  return statements
    .filter((it) => lastLineOf(it) < line && it.type !== 'comment' && EXITS.test(it.text))
    .map((it) =>
      it.type === 'if_statement' && !it.childForFieldName('alternative')
        ? { condition: conditionOf(it), holds: false }
        : UNKNOWN,
    );
}

function guardsToReach(node: Node, line: number): Guard[] {
  const inner = node.namedChildren.find((child) => holdsLine(child, line));
  if (!inner || /^(expression_statement|declaration|return_statement)$/.test(node.type)) return [];
  if (node.type === 'else_clause') return guardsToReach(inner, line);
  if (node.type === 'compound_statement')
    return [...guardsOfEarlyExits(node.namedChildren, line), ...guardsToReach(inner, line)];
  if (/^(for|while|do)_statement$|^for_range_loop$/.test(node.type)) {
    const body = node.childForFieldName('body');
    const first = node.type === 'while_statement' ? [{ condition: conditionOf(node), holds: true }] : [];
    const loopGuards = [UNKNOWN, ...first].map((it) => ({ ...it, isLoop: true }));
    return body && firstLineOf(node) < line && holdsLine(body, line)
      ? [...loopGuards, ...guardsToReach(body, line)]
      : [UNKNOWN];
  }
  if (node.type === 'if_statement') {
    const branches = ['consequence', 'alternative'].map((field) => node.childForFieldName(field));
    const [branch, other] = branches.filter((it) => holdsLine(it, line));
    if (other) return [UNKNOWN];
    return branch
      ? [{ condition: conditionOf(node), holds: branch === branches[0] }, ...guardsToReach(branch, line)]
      : [];
  }
  const cases = node.type === 'switch_statement' ? node.childForFieldName('body')?.namedChildren : [];
  const [chosen, other] = cases?.filter((it) => holdsLine(it, line)) ?? [];
  const label = other ? undefined : chosen?.childForFieldName('value');
  if (!chosen || !label) return [UNKNOWN];
  const condition: Expr = { kind: 'binary', operator: '==', left: conditionOf(node), right: toExpr(label), text: '' };
  const statement = chosen.namedChildren.findLast((it) => holdsLine(it, line) && /statement|declaration/.test(it.type));
  return [
    { condition, holds: true },
    ...guardsOfEarlyExits(chosen.namedChildren, line),
    ...(statement ? guardsToReach(statement, line) : []),
  ];
}

/** All that must hold for a line of a body to run. A loop, or anything not understood, gives an unknown condition. */
export function guardsOf(body: Node, line: number): Guard[] {
  return guardsToReach(body, line);
}

/** Whether control never runs on from the end of a statement. */
function jumpsAway(node: Node | null): boolean {
  if (node?.type === 'compound_statement' || node?.type === 'case_statement')
    return jumpsAway(node.namedChildren.findLast(({ type }) => type !== 'comment') ?? null);
  return /^(break|continue|goto|return|throw)_statement$/.test(node?.type ?? '');
}

/** The labels that lead into a case: its own, and those that fall through to it. */
function guardOfCase(chosen: Node, control: Node): Guard {
  const cases = chosen.parent?.namedChildren.filter(({ type }) => type !== 'comment') ?? [];
  const last = cases.findIndex(({ id }) => id === chosen.id);
  const first = cases.slice(0, last).findLastIndex(jumpsAway) + 1;
  const labels = cases
    .slice(first, last + 1)
    .map((it) => (it.type === 'case_statement' && !it.hasError ? it.childForFieldName('value') : null));
  if (labels.includes(null)) return UNKNOWN;
  const condition = labels
    .map((label): Expr => ({
      kind: 'binary',
      operator: '==',
      left: conditionOf(control),
      right: toExpr(label),
      text: '',
    }))
    .reduce((left, right) => ({ kind: 'binary', operator: '||', left, right, text: '' }));
  return { condition, holds: true };
}

/** The conditions under which a node runs one of its children. */
function guardsOfChild(parent: Node, child: Node, firstLine: number): Guard[] {
  const { type } = parent;
  const is = (field: string): boolean => parent.childForFieldName(field)?.id === child.id;
  if (type === 'compound_statement' || type === 'case_statement') {
    const exits: Guard[] = [];
    for (let it = child.previousNamedSibling; it && firstLineOf(it) >= firstLine; it = it.previousNamedSibling) {
      if (it.type === 'labeled_statement') break;
      if (it.type === 'if_statement' && jumpsAway(it.childForFieldName('consequence')))
        exits.push({ condition: conditionOf(it), holds: false });
    }
    return exits;
  }
  if (firstLineOf(parent) < firstLine) return [];
  if ((type === 'if_statement' || type === 'conditional_expression') && !is('condition')) {
    const condition = type === 'if_statement' ? conditionOf(parent) : toExpr(parent.childForFieldName('condition'));
    return [{ condition, holds: is('consequence') }];
  }
  const operator = type === 'binary_expression' && is('right') ? parent.childForFieldName('operator')?.type : '';
  return /^(&&|\|\||and|or)$/.test(operator ?? '')
    ? [{ condition: toExpr(parent.childForFieldName('left')), holds: operator === '&&' || operator === 'and' }]
    : [];
}

/** The conditions from `firstLine` on that must hold for a node to run. There may be others, such as a loop's. */
export function guardsWithin(node: Node, firstLine: number): Guard[] {
  const guards: Guard[] = [];
  for (let child = node, parent = node.parent; parent; child = parent, parent = parent.parent) {
    // A `goto` to the label skips every condition before it.
    if (parent.type === 'labeled_statement') break;
    guards.push(...guardsOfChild(parent, child, firstLine));
    const control = parent.type === 'case_statement' ? parent.parent?.parent : undefined;
    if (control?.type === 'switch_statement' && firstLineOf(control) >= firstLine)
      guards.push(guardOfCase(parent, control));
    if (firstLineOf(parent) < firstLine || (control && control.type !== 'switch_statement')) break;
  }
  return guards;
}
