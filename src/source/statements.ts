import { firstLineOf, lastLineOf, type Node } from '../common/grammars';
import { changesIn, type Change } from './changes';
import { counterOf, type Counter } from './counted-loops';
import { guardsWithin, type Guard } from './guards';
import { inlineLocalPointer } from './inline-pointers';
import { partsOf, toExpr, type CallExpr, type Expr } from './expressions';

/** What may be assumed of an effect when the program is paused at the start of its statement. */
export interface Timing {
  /** It is sure to happen. */
  certain: boolean;
  /** The conditions within the statement that it depends on. */
  guards: Guard[];
  /** Variables that may change before it happens. */
  unsettled: string[];
  /** A call comes first, which may change anything that is not a local. */
  afterCall: boolean;
  /** The counter of a loop that lies wholly within the statement, and repeats this effect. */
  counter?: Counter;
  /** The counter of the loop around the statement, when this store runs in every iteration and is indexed by it. */
  outerCounter?: Counter;
}

interface Store {
  kind: 'store';
  target: Expr;
  /**
   * `target` without a pointer that the statement itself declares, so that it can be evaluated before the statement
   * begins.
   */
  targetAtEntry?: Expr;
  /** The right side of a plain assignment. It is seldom needed, so it is converted on demand. */
  assigned?: () => Expr | undefined;
}

export type Effect = Timing & ({ kind: 'call'; call: CallExpr } | Store);

/** All the code on a run of lines: a debugger cannot stop between statements that share one. */
export interface Statement {
  firstLine: number;
  lastLine: number;
  effects: Effect[];
  /** It is part of a loop's header, or holds a whole loop. */
  repeats: boolean;
  /** Some of it could not be parsed, so it may write anything. */
  opaque: boolean;
}

interface Part {
  node: Node;
  /** The control statements around it, outermost first. `header` says that it belongs to the header of the last. */
  controls: Node[];
  header: boolean;
}

const LOOPS = new Set(['for_statement', 'while_statement', 'do_statement', 'for_range_loop']);
const CONTROLS = new Set([...LOOPS, 'if_statement', 'switch_statement', 'catch_clause']);
const CONTAINERS =
  /^(compound_statement|else_clause|case_statement|labeled_statement|attributed_statement|try_statement|finally_clause|synchronized_statement|field_initializer_list)$/;
const UNEVALUATED =
  /^(lambda_expression|block_literal|sizeof_expression|alignof_expression|decltype|function_definition|struct_specifier|class_specifier)$/;
const LEAF_NODES = /^((field_|type_)?identifier|(number|string|char)_literal|primitive_type|sized_type_specifier)$/;
const EFFECT_NODES = /^(call|message|assignment|update)_expression$/;
const JUMPS = /^(break|continue|goto|return|throw)_statement$/;

export function isLoop(node: Node): boolean {
  const once =
    node.type === 'do_statement' && /^\(\s*(0|false)\s*\)$/.test(node.childForFieldName('condition')?.text ?? '');
  return LOOPS.has(node.type) && !once;
}

/** Splits function bodies into statements, joining those that share a line. */
export function statementsOf(roots: Node[], lines: readonly string[]): Statement[] {
  const groups: Part[][] = [];
  let lastLine = 0;
  for (const part of roots.flatMap((root) => partsIn(root, []))) {
    if (firstLineOf(part.node) > lastLine) groups.push([]);
    groups.at(-1)?.push(part);
    lastLine = Math.max(lastLine, lastLineOf(part.node));
  }
  return groups.map((parts) => toStatement(parts, lines));
}

function partsIn(node: Node, controls: Node[]): Part[] {
  if (node.type === 'do_statement' && !isLoop(node)) return partsIn(node.childForFieldName('body') ?? node, controls);
  if (CONTAINERS.test(node.type)) {
    const label = node.childForFieldName('value') ?? node.childForFieldName('label');
    return node.namedChildren.filter((child) => child.id !== label?.id).flatMap((child) => partsIn(child, controls));
  }
  if (!CONTROLS.has(node.type)) return [{ node, controls, header: false }];
  const inner = [...controls, node];
  return node.namedChildren.flatMap((child) =>
    /_statement$|^else_clause$|^for_range_loop$/.test(child.type) && child.type !== 'init_statement'
      ? partsIn(child, inner)
      : [{ node: child, controls: inner, header: true }],
  );
}

function toStatement(parts: Part[], lines: readonly string[]): Statement {
  const firstLine = Math.min(...parts.map(({ node }) => firstLineOf(node)));
  const lastLine = Math.max(...parts.map(({ node }) => lastLineOf(node)));
  const ownControls = (part: Part): Node[] =>
    part.controls.filter((control) => parts.some((other) => other.header && other.controls.at(-1)?.id === control.id));
  const repeats = parts.some((part) => ownControls(part).some(isLoop));
  let known: Change[] | undefined;
  const changes = (): Change[] => (known ??= parts.flatMap(({ node }) => changesIn(node)));
  // After a `}` on the same line, the line table may give this line to the jump that ends that block.
  const afterBrace = (lines[firstLine - 1] ?? '').slice(0, parts[0]?.node.startPosition.column).includes('}');
  const declarations =
    parts.length > 1 && !repeats ? parts.map(({ node }) => node).filter(({ type }) => type === 'declaration') : [];
  const isSetOnce = (name: string, store: Node): boolean =>
    changes().every(({ declares, names, end }) => declares || end > store.startIndex || !names().includes(name));
  const effects: Effect[] = [];
  let unconditional = !afterBrace;
  for (const part of parts) {
    const controls = ownControls(part);
    const counter = countedLoop(part, controls, parts);
    const inFor = controls.some((control) => control.type === 'for_statement');
    const certain = counter ? !afterBrace : unconditional && !inFor && controls.length === Number(part.header);
    const looped = controls.some(isLoop) && (inFor || !part.header);
    visit(part.node, certain, (node, sure, sequenced) => {
      const isFirst = !looped && part === parts[0] && sequenced === 0;
      const earlier = (isFirst ? [] : changes())
        .filter(({ end }) => looped || end <= Math.max(part.node.startIndex, sequenced))
        .flatMap(({ names }) => names());
      const timing: Timing = {
        certain: sure,
        guards: sure ? [] : guardsWithin(node, firstLine),
        unsettled: earlier.flatMap((name) => name ?? []),
        afterCall: earlier.includes(undefined),
        counter,
      };
      if (node.type === 'binary_expression') {
        effects.push({ ...timing, kind: 'call', call: extraction(node) });
        return;
      }
      const expr = toExpr(
        node.childForFieldName('left') ??
          (node.type === 'update_expression' ? node.childForFieldName('argument') : node),
      );
      if (/^(assignment|update)_expression$/.test(node.type))
        effects.push({
          ...timing,
          kind: 'store',
          target: expr,
          assigned: () =>
            node.childForFieldName('operator')?.type === '=' ? toExpr(node.childForFieldName('right')) : undefined,
          targetAtEntry: declarations.length > 0 ? inlineLocalPointer(expr, node, declarations, isSetOnce) : undefined,
          outerCounter: controls.length === 0 ? indexingCounter(part, expr) : undefined,
        });
      else if (expr.kind === 'call') effects.push({ ...timing, kind: 'call', call: expr });
      else if (node.type === 'argument_list') effects.push({ ...timing, kind: 'call', call: construction(node) });
    });
    unconditional &&= !part.header && !JUMPS.test(part.node.type) && part.controls.length === parts[0]?.controls.length;
  }
  const opaque = parts.some(({ node }) => node.hasError || isBareName(node) || /^\s*(__)?asm/.test(node.text));
  return {
    firstLine,
    lastLine,
    effects: opaque ? effects.map((it) => ({ ...it, certain: false, guards: [] })) : effects,
    repeats,
    opaque,
  };
}

/** Treats a constructor's arguments as a call: `Reader reader(&size)` and `new Reader(&size)` pass addresses too. */
function construction(list: Node): CallExpr {
  return {
    kind: 'call',
    text: list.text,
    callee: '',
    style: 'indirect',
    args: list.namedChildren.map((child) => toExpr(child)),
  };
}

/** Whether `>>` is a stream extraction. Unlike a shift, its result is dropped or only tested. */
function isExtraction(node: Node): boolean {
  if (node.childForFieldName('operator')?.type !== '>>') return false;
  let [inner, outer] = [node, node.parent];
  while (outer?.type === 'parenthesized_expression' || outer?.childForFieldName('operator')?.type === '!')
    [inner, outer] = [outer, outer.parent];
  if (outer?.type === 'binary_expression') return outer.firstNamedChild?.id === inner.id && isExtraction(outer);
  return /^(expression_statement|condition_clause)$/.test(outer?.type ?? '');
}

function extraction(node: Node): CallExpr {
  let stream = toExpr(node);
  while (stream.kind === 'binary') stream = stream.left;
  const args = [toExpr(node.childForFieldName('right'))];
  return { kind: 'call', text: node.text, callee: 'operator>>', style: 'method', receiver: stream, args };
}

/** A statement that is only a name must be a macro that was not found. */
function isBareName(node: Node): boolean {
  return node.type === 'expression_statement' && node.firstNamedChild?.type === 'identifier';
}

/** `sequenced` is the position up to which the expression has been evaluated before this node is. */
function visit(
  node: Node,
  certain: boolean,
  found: (node: Node, certain: boolean, sequenced: number) => void,
  sequenced = 0,
  outerType = '',
): void {
  // Each property of a node is a call into the parser.
  const { type } = node;
  if (UNEVALUATED.test(type) || LEAF_NODES.test(type)) return;
  const operator = type === 'binary_expression' ? (node.childForFieldName('operator')?.type ?? '') : '';
  const branches = type === 'conditional_expression' || /^(&&|\|\||and|or)$/.test(operator);
  const ordered =
    branches || /^(comma_expression|declaration|condition_clause|compound_statement|initializer_list)$/.test(type);
  // Control flow inside an expression can only be a statement expression.
  const sure = certain && type !== 'compound_statement';
  node.namedChildren.forEach((child, index) =>
    visit(child, sure && !(branches && index > 0), found, ordered && index > 0 ? child.startIndex : sequenced, type),
  );
  const constructs = type === 'argument_list' && outerType !== 'call_expression';
  if (constructs || (operator === '>>' && isExtraction(node)) || EFFECT_NODES.test(type))
    found(node, certain, sequenced);
}

/** For a loop that lies on one line with its body. */
function countedLoop(part: Part, controls: Node[], parts: Part[]): Counter | undefined {
  const [loop] = controls;
  const isWhole = !part.header && controls.length === 1 && parts[0]?.controls.at(-1)?.id === loop?.id;
  return isWhole ? counterOf(loop) : undefined;
}

function indexingCounter(part: Part, target: Expr): Counter | undefined {
  const counter = target.text.includes('[') ? counterOf(part.controls.at(-1)) : undefined;
  return partsOf(target).some(({ text }) => text === counter?.name) ? counter : undefined;
}
