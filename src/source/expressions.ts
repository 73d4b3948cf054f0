import { integerLiteral, type Node, type Parser } from '../common/grammars';

export interface CallExpr {
  kind: 'call';
  text: string;
  /** A function's or method's own name, or a whole Objective-C selector. Empty when there is none. */
  callee: string;
  /** `method` when the callee is a member of `receiver`. */
  style: 'function' | 'method' | 'indirect';
  receiver?: Expr;
  args: Expr[];
}

export type Expr =
  | CallExpr
  | ({ text: string } & (
      | { kind: 'name'; name: string }
      | { kind: 'number'; value: bigint }
      /** One character for each byte. */
      | { kind: 'string'; value: string }
      | { kind: 'member'; base: Expr; name: string; arrow: boolean }
      | { kind: 'index'; base: Expr; index: Expr }
      | { kind: 'unary'; operator: string; operand: Expr }
      /** `x++`, or `++x`, whose value is `x + bias`. */
      | { kind: 'update'; operand: Expr; bias: number }
      | { kind: 'binary'; operator: string; left: Expr; right: Expr }
      | { kind: 'conditional'; condition: Expr; then: Expr; otherwise: Expr }
      | { kind: 'cast'; type: string; operand: Expr }
      /** A bare name may be a variable or a type, so it has both. */
      | { kind: 'sizeof'; type?: string; operand?: Expr }
      | { kind: 'offsetof'; type: string; member: string }
      /** `wideString` is the value of an `L"…"` literal. */
      | { kind: 'unknown'; wideString?: string }
    ));

const MAX_DEPTH = 100;
const ESCAPES: Partial<Record<string, string>> = {
  n: '\n',
  t: '\t',
  r: '\r',
  a: '\x07',
  b: '\b',
  f: '\f',
  v: '\v',
  e: '\x1b',
};

export function normaliseSpaces(text: string): string {
  if (!/\s/.test(text)) return text;
  return text
    .replace(/\s+/g, ' ')
    .replace(/([([]) | ([)\],])/g, '$1$2')
    .trim();
}

/** The type of `static_cast<T>(x)` and its kin, which the grammar reads as calls. */
export function namedCastType(call: Node): string | undefined {
  return /^(?:static|reinterpret|const)_cast\s*<([^]*)>$/.exec(call.childForFieldName('function')?.text ?? '')?.[1];
}

export function argumentNodes(call: Node): Node[] {
  if (call.type !== 'message_expression') return call.childForFieldName('arguments')?.namedChildren ?? [];
  return call.children.filter((child) => child.isNamed && /^[:,]$/.test(child.previousSibling?.type ?? ''));
}

export function calleeOf(call: Node): Pick<CallExpr, 'callee' | 'style'> & { receiver?: Node } {
  if (call.type === 'message_expression') {
    const parts = call
      .childrenForFieldName('method')
      .map((part) => part.text + (part.nextSibling?.type === ':' ? ':' : ''));
    return { callee: parts.join(''), style: 'method', receiver: call.childForFieldName('receiver') ?? undefined };
  }
  const target = call.childForFieldName('function');
  const ownName = (node: Node | null): string => /([\w$]+)\s*(<[^]*>)?$/.exec(node?.text ?? '')?.[1] ?? '';
  if (target?.type === 'field_expression') {
    const receiver = target.childForFieldName('argument') ?? undefined;
    return { callee: ownName(target.childForFieldName('field')), style: 'method', receiver };
  }
  if (!/^(identifier|qualified_identifier|template_function)$/.test(target?.type ?? ''))
    return { callee: '', style: 'indirect' };
  // A qualified name can be a C library function only in the global or `std` namespace, as in `::read` and
  // `std::memcpy`.
  const foreign = target?.type === 'qualified_identifier' && !/^(std)?\s*::\s*\w+\s*(<[^]*>)?$/.test(target.text);
  return { callee: ownName(target).replace(/^__builtin_/, ''), style: foreign ? 'method' : 'function' };
}

/** Escapes by number, and characters that may take two units, are left unknown. */
function wideStringOf(pieces: readonly Node[]): string | undefined {
  const bodies = pieces.map(({ text }) => /^L?"([^]*)"$/.exec(text)?.[1]);
  if (bodies.some((body) => body === undefined || /\\[xuU1-7]|[\u{10000}-\u{10ffff}]/u.test(body))) return undefined;
  return Buffer.from(bodies.map((body = '') => unescape(body)).join(''), 'latin1').toString();
}

/** Converts a syntax node to an `Expr`. What is not understood becomes `unknown`. */
export function toExpr(node: Node | null | undefined, depth = 0): Expr {
  const type = node && depth <= MAX_DEPTH ? node.type : undefined;
  // Parentheses come first, before any text is read, because macros wrap nearly everything in them.
  if (type === 'parenthesized_expression') return toExpr(node?.firstNamedChild, depth + 1);
  const text = normaliseSpaces(node?.text ?? '');
  if (!node) return { kind: 'unknown', text };
  const convert = (child: Node | null | undefined): Expr => toExpr(child, depth + 1);
  const field = (name: string): Expr => convert(node.childForFieldName(name));
  const fieldText = (name: string): string => normaliseSpaces(node.childForFieldName(name)?.text ?? '');
  switch (type) {
    case 'identifier':
    case 'qualified_identifier':
    case 'this':
      return { kind: 'name', text, name: text };
    case 'null':
    case 'false':
    case 'true':
      return { kind: 'number', text, value: BigInt(node.type === 'true') };
    case 'number_literal': {
      const value = integerLiteral(text);
      return value === undefined ? { kind: 'unknown', text } : { kind: 'number', text, value };
    }
    case 'char_literal':
      return { kind: 'number', text, value: BigInt(unescape(node.text.replace(/^\w*'|'$/g, '')).charCodeAt(0) || 0) };
    case 'string_literal':
    case 'concatenated_string': {
      const pieces = node.type === 'string_literal' ? [node] : node.namedChildren;
      if (!pieces.every((piece) => piece.text.startsWith('"')))
        return { kind: 'unknown', text, wideString: wideStringOf(pieces) };
      return { kind: 'string', text, value: pieces.map((piece) => unescape(piece.text.slice(1, -1))).join('') };
    }
    case 'field_expression':
      return {
        kind: 'member',
        text,
        base: field('argument'),
        name: fieldText('field'),
        arrow: fieldText('operator') === '->',
      };
    case 'subscript_expression': {
      const index = node.childForFieldName('index') ?? node.childForFieldName('indices')?.firstNamedChild;
      return { kind: 'index', text, base: field('argument'), index: convert(index) };
    }
    case 'pointer_expression':
    case 'unary_expression':
      return { kind: 'unary', text, operator: fieldText('operator'), operand: field('argument') };
    case 'update_expression':
      return {
        kind: 'update',
        text,
        operand: field('argument'),
        bias: Number(text.startsWith('++')) - Number(text.startsWith('--')),
      };
    case 'binary_expression':
      return { kind: 'binary', text, operator: fieldText('operator'), left: field('left'), right: field('right') };
    case 'conditional_expression':
      return {
        kind: 'conditional',
        text,
        condition: field('condition'),
        then: field('consequence'),
        otherwise: field('alternative'),
      };
    case 'cast_expression':
      return { kind: 'cast', text, type: fieldText('type'), operand: field('value') };
    case 'sizeof_expression': {
      if (node.childForFieldName('type')) return { kind: 'sizeof', text, type: fieldText('type') };
      const operand = field('value');
      return { kind: 'sizeof', text, operand, type: operand.kind === 'name' ? operand.name : undefined };
    }
    case 'offsetof_expression':
      return { kind: 'offsetof', text, type: fieldText('type'), member: fieldText('member') };
    case 'call_expression':
    case 'message_expression': {
      const args = argumentNodes(node).map(convert);
      const cast = namedCastType(node);
      if (cast !== undefined && args[0]) return { kind: 'cast', text, type: normaliseSpaces(cast), operand: args[0] };
      const { receiver, ...callee } = calleeOf(node);
      return { kind: 'call', text, ...callee, receiver: receiver && convert(receiver), args };
    }
    default:
      return { kind: 'unknown', text };
  }
}

function unescape(literal: string): string {
  return Buffer.from(literal)
    .toString('latin1')
    .replace(/\\(?:x([0-9a-fA-F]+)|([0-7]{1,3})|([^]))/g, (_, hex?: string, octal?: string, other?: string) =>
      other === undefined
        ? String.fromCharCode(parseInt(hex ?? octal ?? '', hex ? 16 : 8) & 0xff)
        : (ESCAPES[other] ?? other),
    );
}

export function operandsOf(expr: Expr): Expr[] {
  switch (expr.kind) {
    case 'call':
      return expr.args;
    case 'member':
      return [expr.base];
    case 'index':
      return [expr.base, expr.index];
    case 'binary':
      return [expr.left, expr.right];
    case 'conditional':
      return [expr.condition, expr.then, expr.otherwise];
    case 'unary':
    case 'update':
    case 'cast':
      return [expr.operand];
    default:
      return [];
  }
}

/** The expression and every part of it that is evaluated. */
export function partsOf(expr: Expr): Expr[] {
  return [expr, ...operandsOf(expr).flatMap(partsOf)];
}

/** The expression with each name replaced. Undefined when a name has no replacement, or a part has an effect. */
export function substitute(expr: Expr, replace: (name: string) => Expr | undefined): Expr | undefined {
  if (expr.kind === 'name') return replace(expr.name);
  if (/^(call|update|unknown|sizeof)$/.test(expr.kind)) return undefined;
  const copy: Record<string, unknown> = { ...expr };
  for (const [key, value] of Object.entries(expr)) {
    if (!operandsOf(expr).includes(value as Expr)) continue;
    copy[key] = substitute(value as Expr, replace);
    if (!copy[key]) return undefined;
  }
  const replaced = copy as unknown as Expr;
  return { ...replaced, text: spell(replaced) };
}

/** Spells a member or element from its substituted parts, because that text names a finding's target. */
function spell(expr: Expr): string {
  if (expr.kind === 'index') return `${expr.base.text}[${expr.index.text}]`;
  if (expr.kind !== 'member') return expr.text;
  const base = withoutCasts(expr.base);
  return expr.arrow && base.kind === 'unary' && base.operator === '&'
    ? `${base.operand.text}.${expr.name}`
    : `${base.text}${expr.arrow ? '->' : '.'}${expr.name}`;
}

export function withoutCasts(expr: Expr): Expr {
  return expr.kind === 'cast' ? withoutCasts(expr.operand) : expr;
}

const IDENTIFIER = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;
const TEMPLATE_ARGUMENTS = '<(?:[^<>;]|<(?:[^<>;]|<[^<>;]*>)*>)*>';
const SCOPE = String.raw`(?:\(anonymous namespace\)|${IDENTIFIER}(?:${TEMPLATE_ARGUMENTS})?)`;
/** The pattern of a name with any scopes before it, such as `x`, `::x` and `Pool<int>::size`. */
export const SCOPED_NAME = String.raw`(?:::)?(?:${SCOPE}\s*::\s*)*${IDENTIFIER}`;
const LITERAL_OR_NAME = new RegExp(String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|${SCOPED_NAME}`, 'gu');

/** Parses what a user typed. `parser` is the C grammar, so a plain name stands in for each qualified one meanwhile. */
export function parseExpression(parser: Parser, text: string): Expr | undefined {
  const names: string[] = [];
  const plain = text.replace(LITERAL_OR_NAME, (word) =>
    /^[^"']*::/.test(word) ? `$scoped${names.push(word.replace(/\s*::\s*/g, '::')) - 1}$` : word,
  );
  const restore = (part: unknown): unknown => {
    if (typeof part === 'string') return part.replace(/\$scoped(\d+)\$/g, (own, index) => names[Number(index)] ?? own);
    if (Array.isArray(part)) return part.map(restore);
    if (!part || typeof part !== 'object') return part;
    return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, restore(value)]));
  };
  return restore(parsePlain(parser, plain)) as Expr | undefined;
}

function parsePlain(parser: Parser, text: string): Expr | undefined {
  const tree = parser.parse(`int x = (${text});`);
  try {
    const { rootNode } = tree ?? {};
    const whole =
      rootNode?.namedChildCount === 1 && !rootNode.hasError
        ? rootNode.descendantsOfType('init_declarator')[0]
        : undefined;
    return whole && toExpr(whole.childForFieldName('value'));
  } finally {
    tree?.delete();
  }
}
