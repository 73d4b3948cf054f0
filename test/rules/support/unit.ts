// What a compiler would record of one mock source file: its types, globals and functions.
import {
  declaredName,
  firstLineOf,
  innerDeclarator,
  lastLineOf,
  parserFor,
  type Node,
  type Parser,
} from '../../../src/common/grammars';
import type { Abi } from '../../../src/layout/abi';
import { Descriptors } from '../../../src/layout/descriptor/descriptors';
import { Preprocessor } from '../../../src/layout/descriptor/preprocess';
import { mistake, Types, type MockType } from './types';

export interface Declaration {
  name: string;
  type: MockType;
  storage: 'argument' | 'local' | 'static';
  line: number;
  /** The first and last line of its block. */
  scope: [number, number];
  initialiser?: Node;
}

export interface MockFunction {
  name: string;
  unit: Unit;
  firstLine: number;
  lastLine: number;
  start: bigint;
  /** Its arguments, and then the locals of all its blocks. */
  variables: Declaration[];
}

/** The prologue takes this much code, and so does each line. */
const LINE_BYTES = 16n;

export function addressOfLine({ start, firstLine }: MockFunction, line: number): bigint {
  return start + LINE_BYTES * BigInt(line - firstLine + 1);
}

export function parse(parser: Parser, text: string): Node {
  const root = parser.parse(text)?.rootNode as Node;
  let error = root;
  for (let inner: Node | undefined = root; inner; inner = inner.children.find((it) => it.hasError)) error = inner;
  if (root.hasError) throw mistake(error.isMissing ? (error.parent ?? error) : error, 'this does not parse.');
  return root;
}

/** The declarator that is applied to the name last, which tells a function from a pointer to one. */
function innermost(declarator: Node): Node {
  const inner = innerDeclarator(declarator);
  return inner && innerDeclarator(inner) ? innermost(inner) : declarator;
}

/** The text with only what the descriptor parser reads: C's type definitions. Lines keep their numbers. */
function typeDefinitionsIn(root: Node, expanded: string, original: string): string {
  let text = expanded;
  for (const node of root.descendantsOfType(['function_definition', 'declaration'])) {
    if (node.childForFieldName('type')?.childForFieldName('body')) continue;
    text = text.slice(0, node.startIndex) + node.text.replace(/./g, ' ') + text.slice(node.endIndex);
  }
  const lines = text.split('\n');
  return original
    .split('\n')
    .map((line, index) => (/^\s*#pragma pack/.test(line) ? line : lines[index]))
    .join('\n');
}

export class Unit {
  readonly types: Types;
  readonly globals: Declaration[];
  readonly functions: MockFunction[];

  private constructor(
    readonly path: string,
    readonly text: string,
    readonly parser: Parser,
    readonly root: Node,
    descriptors: Descriptors,
    codeStart: bigint,
  ) {
    const problem = descriptors.problems.find(({ severity }) => severity === 'error');
    if (problem) throw new Error(`Line ${problem.line} of ${path}: ${problem.message}`);
    this.types = new Types(path, descriptors, root);
    this.globals = root.namedChildren.flatMap((node) => this.variablesOf(node, 'static'));
    this.functions = root.descendantsOfType('function_definition').map((node, index) => ({
      name: this.nameOf(node),
      unit: this,
      firstLine: firstLineOf(node),
      lastLine: lastLineOf(node),
      start: codeStart + BigInt(index * 0x1000),
      variables: [
        ...this.argumentsOf(node),
        ...node.descendantsOfType('declaration').flatMap((it) => this.variablesOf(it, 'local')),
      ],
    }));
  }

  static async read(path: string, text: string, abi: Abi, codeStart: bigint): Promise<Unit> {
    const c = await parserFor('c');
    const preprocessor = new Preprocessor(c, { NULL: '0' }, () => undefined);
    preprocessor.run({ file: path, text });
    const lines = text.split('\n').map(() => '');
    for (const { line, text: content } of preprocessor.lines) lines[line - 1] = content;
    const parser = path.endsWith('.c') ? c : await parserFor('cpp');
    const root = parse(parser, lines.join('\n'));
    const types = { file: path, text: typeDefinitionsIn(root, lines.join('\n'), text) };
    return new Unit(path, text, parser, root, new Descriptors(c, { abi }, types), codeStart);
  }

  private classOf({ parent }: Node): string | undefined {
    return parent?.type === 'field_declaration_list' ? parent.parent?.childForFieldName('name')?.text : undefined;
  }

  private nameOf(definition: Node): string {
    const name = declaredName(definition.childForFieldName('declarator'));
    return [this.classOf(definition), name].filter(Boolean).join('::');
  }

  private argumentsOf(definition: Node): Declaration[] {
    const [list] = definition.descendantsOfType('parameter_list');
    const named = (list?.namedChildren ?? []).flatMap((it) => this.variablesOf(it, 'argument', definition));
    const owner = this.types.named(this.classOf(definition) ?? '');
    if (!owner) return named;
    const scope: Declaration['scope'] = [firstLineOf(definition), lastLineOf(definition)];
    return [{ name: 'this', type: this.types.pointerTo(owner), storage: 'argument', line: scope[0], scope }, ...named];
  }

  private variablesOf(node: Node, storage: Declaration['storage'], block = node.parent as Node): Declaration[] {
    const has = (word: string): boolean => node.children.some(({ text }) => text === word);
    if (!node.type.endsWith('declaration') || has('extern')) return [];
    return node.childrenForFieldName('declarator').flatMap((declarator) => {
      if (innermost(declarator).type === 'function_declarator') return [];
      const type = this.types.declared(node, declarator);
      const decays = storage === 'argument' && type.kind === 'array';
      return {
        name: declaredName(declarator) ?? '',
        type: decays ? this.types.pointerTo(this.types.get(type.target)) : type,
        storage: has('static') ? 'static' : storage,
        line: firstLineOf(declarator),
        scope: [firstLineOf(block), lastLineOf(block)],
        initialiser: declarator.childForFieldName('value') ?? undefined,
      };
    });
  }
}
