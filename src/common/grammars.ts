import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Edit, Language, Parser, type Node, type Tree } from 'web-tree-sitter';

export type GrammarName = 'c' | 'cpp' | 'objc';
export type { Node, Parser };

const parsers = new Map<GrammarName, Promise<Parser>>();
let runtime: Promise<void> | undefined;

/** Loads a grammar on first use. */
export function parserFor(name: GrammarName): Promise<Parser> {
  const load = async (): Promise<Parser> => {
    await (runtime ??= Parser.init({ locateFile: (file: string) => join(__dirname, file) }));
    return new Parser().setLanguage(await Language.load(await readFile(join(__dirname, `tree-sitter-${name}.wasm`))));
  };
  const parser = parsers.get(name) ?? load();
  parsers.set(name, parser);
  return parser;
}

/**
 * Parses the variants of a file, which have equal numbers of lines. The later ones reuse the first one's tree where
 * they match it.
 */
export function parseVariants(parser: Parser, [first = '', ...others]: readonly string[]): Node[] {
  const tree = parser.parse(first);
  if (!tree) return [];
  const later = others.flatMap((text) => {
    const edited = editedCopy(tree, first.split('\n'), text.split('\n'));
    const root = parser.parse(text, edited)?.rootNode;
    edited?.delete();
    return root ?? [];
  });
  return [tree.rootNode, ...later];
}

function editedCopy(tree: Tree, before: readonly string[], after: readonly string[]): Tree | undefined {
  if (before.length !== after.length) return undefined;
  const copy = tree.copy();
  let startIndex = 0;
  for (const [row, line] of after.entries()) {
    const { length } = before[row] ?? '';
    if (line !== before[row])
      copy.edit(
        new Edit({
          ...{ startIndex, oldEndIndex: startIndex + length, newEndIndex: startIndex + line.length },
          startPosition: { row, column: 0 },
          oldEndPosition: { row, column: length },
          newEndPosition: { row, column: line.length },
        }),
      );
    startIndex += line.length + 1;
  }
  return copy;
}

export function firstLineOf(node: Node): number {
  return node.startPosition.row + 1;
}

export function lastLineOf(node: Node): number {
  return node.endPosition.row + 1;
}

/** The next declarator inwards: `*p[3]` gives `p[3]`, then `p`. */
export function innerDeclarator(node: Node): Node | undefined {
  const unlabelled = /^(abstract_)?(parenthesized|reference|attributed)_declarator$/.test(node.type);
  const inner = unlabelled ? node.namedChildren.find((child) => !/^(attribute|ms_)/.test(child.type)) : undefined;
  return node.childForFieldName('declarator') ?? inner;
}

export function declaredName(declarator: Node | null | undefined): string | undefined {
  if (!declarator) return undefined;
  const inner = innerDeclarator(declarator);
  return inner
    ? declaredName(inner)
    : /identifier|_name$|template_function/.test(declarator.type)
      ? declarator.text
      : undefined;
}

/** The value of a C integer literal. */
export function integerLiteral(text: string): bigint | undefined {
  const [, sign, digits] = /^([-+]?)(0x[0-9a-f]+|0b[01]+|\d+)[ulz]*$/i.exec(text.replaceAll("'", '')) ?? [];
  if (digits === undefined || /^0\d*[89]/.test(digits)) return undefined;
  return BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits) * (sign === '-' ? -1n : 1n);
}

/** C's binary operators on unbounded integers. */
export function applyOperator(operator: string, left: bigint, right: bigint): bigint | undefined {
  if (
    ((operator === '/' || operator === '%') && right === 0n) ||
    (/<<|>>/.test(operator) && (right < 0n || right > 127n))
  ) {
    return undefined;
  }
  const result = OPERATORS.get(operator)?.(left, right);
  return result === undefined ? undefined : BigInt(result);
}

const OPERATORS = new Map<string, (a: bigint, b: bigint) => bigint | boolean>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['%', (a, b) => a % b],
  ['<<', (a, b) => a << b],
  ['>>', (a, b) => a >> b],
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['^', (a, b) => a ^ b],
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
  ['&&', (a, b) => a !== 0n && b !== 0n],
  ['||', (a, b) => a !== 0n || b !== 0n],
]);
