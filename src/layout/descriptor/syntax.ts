import type { Node, Parser } from '../../common/grammars';
import { extractAttributes, type Attribute } from './attributes';
import { assertShallow, type OutputLine } from './preprocess';
import { DescriptorError, type SourceLocation } from './problem';

/** A placeholder for a name that C lets you omit but the grammar requires. */
export const NO_NAME = '__unnamed';
const TYPE_KEYWORD = /^(char|short|int|long|signed|unsigned|_Bool|bool)$/;

/** Respells the valid C that the grammar rejects. */
function respellForGrammar(text: string): string {
  const nameBitField = (whole: string, start: string, specifiers: string): string => {
    const words = specifiers.split(/\s+/).filter((word) => !/^(const|volatile|)$/.test(word));
    const hasName =
      !TYPE_KEYWORD.test(words.at(-1) ?? '') && words.length > (start === ',' ? 0 : words[0] === 'enum' ? 2 : 1);
    const isOther = /^(case|default|public|private|protected)$/.test(words[0] ?? '');
    return hasName || isOther ? whole : whole.replace(':', ` ${NO_NAME} :`);
  };
  return text
    .replace(/\benum(\s*):/g, `enum ${NO_NAME}$1:`)
    .replace(/(?<=([;{,]))([\w\s]{0,200}):[^;,{}=]{1,200}(?=[;,])/g, nameBitField)
    .replace(
      /\b(long double|double|float) +(?:_Complex|complex)\b|\b_Complex +(long double|double|float)\b/g,
      (_, first?: string, second?: string) => `__complex_${(first ?? second ?? '').replace(' ', '_')}`,
    );
}

/** A preprocessed descriptor as a syntax tree, with what the tree lacks: places, packing, attributes and annotations. */
export class Syntax {
  readonly root: Node;
  private readonly text: string;
  private readonly attributes: Attribute[];
  private readonly fragments: Node[] = [];

  constructor(
    private readonly parser: Parser,
    private readonly lines: readonly OutputLine[],
  ) {
    assertShallow(lines);
    const { bare, attributes } = extractAttributes(respellForGrammar(lines.map(({ text }) => text).join('\n')));
    [this.text, this.attributes] = [bare, attributes];
    this.root = this.parse(bare);
  }

  dispose(): void {
    for (const node of this.fragments) node.tree.delete();
  }

  lineOf(node: Node): OutputLine {
    return this.lines[node.startPosition.row] ?? this.lines.at(-1) ?? { file: '', line: 1, text: '', annotations: [] };
  }

  fail(where: Node | SourceLocation, reason: string): never {
    const { file, line } = 'line' in where ? where : this.lineOf(where);
    throw new DescriptorError({ file, line }, reason);
  }

  /** The arguments of an annotation on a node's first line. */
  annotation(node: Node, name: string): string | undefined {
    const found = this.lineOf(node).annotations.find((text) => new RegExp(`^@${name}\\b`).test(text));
    return found
      ?.slice(name.length + 1)
      .replace(/[\s*]+$/, '')
      .trim();
  }

  attributesIn(start: number, end: number): Attribute[] {
    let [low, high] = [0, this.attributes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.attributes[middle]?.start ?? Infinity) < start) low = middle + 1;
      else high = middle;
    }
    while ((this.attributes[high]?.start ?? Infinity) < end) high++;
    return this.attributes.slice(low, high);
  }

  /**
   * The attributes that apply to a declarator: its own, and those among the specifiers, unless they belong to a struct
   * defined there.
   */
  attributesOf(declaration: Node, declarator: Node | undefined): Attribute[] {
    const [first] = declaration.childrenForFieldName('declarator');
    const specifier = declaration.childForFieldName('type');
    const sharedEnd = specifier?.childForFieldName('body')
      ? specifier.startIndex
      : (first?.startIndex ?? declaration.endIndex);
    let last = declarator;
    while (last && last.nextSibling && !/^[,;]$/.test(last.nextSibling.type)) last = last.nextSibling;
    const own = declarator && last ? this.attributesIn(declarator.startIndex, this.afterBlanks(last.endIndex)) : [];
    return [...this.attributesIn(this.beforeBlanks(declaration.startIndex), sharedEnd), ...own];
  }

  /** The end of the white space that follows a position. */
  afterBlanks(position: number): number {
    while (/\s/.test(this.text.charAt(position))) position++;
    return position;
  }

  private beforeBlanks(position: number): number {
    while (/\s/.test(this.text.charAt(position - 1))) position--;
    return position;
  }

  /** Parses an attribute's argument, which may be an expression or a type. */
  operand(text: string): Node | undefined {
    const root = this.parse(`int x = sizeof(${text});`);
    return root.hasError ? undefined : root.descendantsOfType('sizeof_expression')[0];
  }

  /** The first syntax error in a node. */
  errorIn(node: Node): Node | undefined {
    if (!node.hasError) return undefined;
    if (node.isMissing || node.isError) return node;
    for (const child of node.children) {
      const error = this.errorIn(child);
      if (error) return error;
    }
    return undefined;
  }

  describeError(error: Node): string {
    return error.isMissing
      ? `Expected "${error.type.replace(/\w*identifier/, 'a name')}" here.`
      : `This is not valid C: "${error.text.trim().split('\n')[0]?.slice(0, 40)}".`;
  }

  private parse(text: string): Node {
    const root = this.parser.parse(text)?.rootNode;
    if (!root) throw new Error('The C grammar is not loaded.');
    this.fragments.push(root);
    return root;
  }
}
