import { declaredName, firstLineOf, type Node } from '../common/grammars';
import { argumentNodes, calleeOf, namedCastType, toExpr, type CallExpr, type Expr } from './expressions';

/** `.name` selects a member, `[]` an element other than the first, and `+` offsets a pointer or computes with a number. */
export type Step = `.${string}` | '*' | '[]' | '&' | 'cast' | '+';

/** One mention of a name, with what is done to it from the inside out: `&s.a[i]` has the steps `.a`, `[]`, `&`. */
export interface Use {
  root: string;
  line: number;
  steps: Step[];
  /**
   * What becomes of the result. `advance` is `++`, `+=` and the like; `stored` is assigned or returned;
   * `bound` may become a C++ reference or a capture, or lies in code that is not understood.
   */
  sink: 'read' | 'write' | 'advance' | 'argument' | 'stored' | 'bound';
  call?: Pick<CallExpr, 'callee' | 'style'> & { index: number; count: number };
  /** The type of the last cast among the steps. */
  castType?: string;
  /** What a plain `name = value` assigns. */
  value?: Expr;
}

const READERS =
  /^(if_statement|while_statement|do_statement|for_statement|switch_statement|case_statement|condition_clause|expression_statement|unary_expression|subscript_argument_list|array_declarator|new_declarator|delete_expression|bitfield_clause)$/;
const UNEVALUATED = /^(sizeof_expression|alignof_expression|decltype|offsetof_expression)$/;

export function usesIn(body: Node, cplusplus: boolean): Use[] {
  const uses: Use[] = [];
  // Cache parents: tree-sitter finds a node's parent by walking down from the root.
  const parents = new Map<Node, Node>();
  const parentOf = (node: Node): Node | null => parents.get(node) ?? node.parent;
  const walk = (node: Node, captured: boolean): void => {
    const { type } = node;
    if (UNEVALUATED.test(type)) return;
    // `Reader reader(buffer);` is read as a prototype, with `buffer` as a type.
    const misread = type === 'type_identifier' && /^(parameter_declaration|ERROR)$/.test(parentOf(node)?.type ?? '');
    if (misread || type === 'identifier' || type === 'this') {
      const use = follow(node, cplusplus, parentOf);
      if (use) uses.push(use);
      if (use && captured) uses.push({ ...use, steps: [], sink: 'bound' });
      return;
    }
    const captures =
      captured || (node.id !== body.id && /^(lambda_expression|block_literal|function_definition|ERROR)$/.test(type));
    for (const child of node.namedChildren) {
      parents.set(child, node);
      walk(child, captures);
    }
  };
  walk(body, false);
  return uses;
}

function follow(name: Node, cplusplus: boolean, parentOf: (node: Node) => Node | null): Use | undefined {
  const steps: Step[] = [];
  let castType: string | undefined;
  const end = (sink: Use['sink'], more?: Partial<Use>): Use => ({
    root: name.text,
    line: firstLineOf(name),
    steps,
    sink,
    castType,
    ...more,
  });
  for (let node = name, parent = parentOf(name); parent; node = parent, parent = parentOf(parent)) {
    const { type } = parent;
    if (type === 'parenthesized_expression') continue;
    const is = (field: string): boolean => parent?.childForFieldName(field)?.id === node.id;
    const operator = parent.childForFieldName('operator')?.type ?? '';
    // In `int a, b;` only the first name is found by its field.
    const isListed = type === 'declaration' && node.previousSibling?.type === ',';
    if (is('declarator') || isListed || type === 'reference_declarator') return declaration(parent, name, end);
    switch (type) {
      case 'qualified_identifier':
      case 'comma_expression':
        continue;
      case 'field_expression':
        if (operator === '->') steps.push('*');
        if (cplusplus && parentOf(parent)?.childForFieldName('function')?.id === parent.id) return end('bound');
        steps.push(`.${parent.childForFieldName('field')?.text}`);
        continue;
      case 'subscript_expression':
        if (!is('argument')) return end('read');
        steps.push(/\[\s*0\s*\]$/.test(parent.text) ? '*' : '[]');
        continue;
      case 'pointer_expression':
        steps.push(operator === '&' ? '&' : '*');
        continue;
      case 'cast_expression':
        castType = parent.childForFieldName('type')?.text;
        if (castType?.endsWith('&')) return end('bound');
        steps.push('cast');
        continue;
      case 'conditional_expression':
        if (is('condition')) return end('read');
        continue;
      case 'binary_expression':
        // `stream >> x` writes x.
        if (cplusplus && operator === '>>' && is('right')) return end('bound');
        if (!/^[-+&|^]$/.test(operator)) return end('read');
        steps.push('+');
        continue;
      case 'update_expression':
        return end('advance');
      case 'assignment_expression':
        if (!is('left')) return end('stored');
        return operator === '=' ? end('write', { value: toExpr(parent.childForFieldName('right')) }) : end('advance');
      case 'init_declarator':
        return end(/^[^=({[]*&/.test(parent.text) ? 'bound' : 'stored');
      case 'return_statement':
        return end('stored');
      case 'initializer_list':
      case 'initializer_pair':
        return end(cplusplus ? 'bound' : 'stored');
      case 'call_expression':
        return undefined;
      case 'argument_list':
      case 'message_expression': {
        const call: Node | null = type === 'argument_list' ? parentOf(parent) : parent;
        const args = call && /^(call|message)_expression$/.test(call.type) ? argumentNodes(call) : [];
        const index = args.findIndex((argument) => argument.id === node.id);
        if (!call || index < 0) return type === 'message_expression' ? end('stored') : end('bound');
        const named = namedCastType(call);
        if (named === undefined) {
          const { callee, style } = calleeOf(call);
          return end('argument', { call: { callee, style, index, count: args.length } });
        }
        castType = named.trim();
        if (castType.endsWith('&')) return end('bound');
        steps.push('cast');
        parent = call;
        continue;
      }
      default:
        return end(READERS.test(type) ? 'read' : 'bound');
    }
  }
  return end('bound');
}

/** A declared name is a use only when it gets a value. */
function declaration(
  declarator: Node,
  name: Node,
  end: (sink: Use['sink'], more?: Partial<Use>) => Use,
): Use | undefined {
  let outer: Node | null = declarator;
  while (outer?.type.endsWith('_declarator') && outer.type !== 'init_declarator') outer = outer.parent;
  if (outer?.type === 'for_range_loop') return end('write');
  if (outer?.type !== 'init_declarator' || declaredName(outer) !== name.text) return undefined;
  return end('write', { value: toExpr(outer.childForFieldName('value')) });
}
