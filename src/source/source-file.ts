import {
  declaredName,
  firstLineOf,
  innerDeclarator,
  lastLineOf,
  parseVariants,
  parserFor,
  type GrammarName,
  type Node,
} from '../common/grammars';
import { ExpansionLimitError } from '../common/preprocessing';
import { normaliseSpaces, toExpr, type Expr } from './expressions';
import { followedPointers, type FollowedPointer } from './followed-pointers';
import { guardsOf, type Guard } from './guards';
import { localDeclarationsIn, type LocalDeclaration } from './local-declarations';
import { preprocess, type IncludeReader, type Preprocessed } from './preprocess';
import { isLoop, statementsOf, type Statement } from './statements';
import { usesIn, type Use } from './uses';

export interface Signature {
  name: string;
  parameters: { name?: string; type: string }[];
}

const DEFINITIONS = ['function_definition', 'method_definition', 'lambda_expression', 'block_literal'];

/** A function as one variant of its file has it. Its body is analysed on first use. */
export class SourceFunction {
  readonly firstLine: number;
  readonly lastLine: number;
  readonly signature: Signature;
  readonly isClosure: boolean;
  private memo: {
    statements?: Statement[];
    uses?: Use[];
    loops?: [number, number][];
    locals?: string[];
    declarations?: LocalDeclaration[];
    hasOwnNames?: boolean;
    blocks?: [number, number][];
  } = {};

  constructor(
    private readonly node: Node,
    private readonly lines: readonly string[],
    readonly file: SourceFile,
  ) {
    this.firstLine = firstLineOf(node);
    this.lastLine = lastLineOf(node);
    this.signature = signatureOf(node);
    this.isClosure = !node.type.endsWith('_definition');
  }

  get statements(): Statement[] {
    return (this.memo.statements ??= statementsOf(this.bodies(), this.lines));
  }

  get uses(): Use[] {
    return (this.memo.uses ??= this.bodies().flatMap((body) => usesIn(body, this.file.cplusplus)));
  }

  /** The names of a function template's parameters. */
  get templateParameters(): string[] {
    if (!this.file.cplusplus) return [];
    const list =
      this.node.parent?.type === 'template_declaration' ? this.node.parent.childForFieldName('parameters') : undefined;
    return (list?.namedChildren ?? []).map((parameter) => /(\w*)\s*(=[^]*)?$/.exec(parameter.text)?.[1] ?? '');
  }

  /** Some of its lines were dropped in preprocessing, so `uses` and `statements` may miss something. */
  get incomplete(): boolean {
    return [...this.file.dropped].some((line) => line >= this.firstLine && line <= this.lastLine);
  }

  /** The returned expression, when the body is one `return` and the function cannot be overridden. */
  get soleReturn(): { type: string; value: Expr } | undefined {
    const { node } = this;
    const [body, ...others] = this.bodies();
    const [only, ...rest] = body?.namedChildren.filter(({ type }) => type !== 'comment') ?? [];
    if (!body || only?.type !== 'return_statement' || others.length + rest.length > 0 || node.hasError)
      return undefined;
    const head = node.text.slice(0, body.startIndex - node.startIndex);
    if (this.isClosure || this.incomplete || /\b(virtual|override)\b/.test(head)) return undefined;
    const marks = /^[\s*&]*/.exec(node.childForFieldName('declarator')?.text ?? '')?.[0] ?? '';
    return {
      type: normaliseSpaces(`${node.childForFieldName('type')?.text ?? ''} ${marks}`),
      value: toExpr(only.firstNamedChild),
    };
  }

  /** The class whose body holds this definition. */
  get className(): string | undefined {
    const list = this.node.parent;
    return list?.type === 'field_declaration_list' ? list.parent?.childForFieldName('name')?.text : undefined;
  }

  /** Whether a bare name may mean a member of `this` or `self`. */
  mayBeMember(name: string): boolean {
    const { node } = this;
    const inClass = (outer: Node | null): boolean =>
      outer !== null && (outer.type === 'field_declaration_list' || inClass(outer.parent));
    const qualified = /^[^(]*::/.test(node.childForFieldName('declarator')?.text ?? '');
    if (!qualified && node.type !== 'method_definition' && !inClass(node)) return false;
    return !this.localNames.includes(name);
  }

  get localDeclarations(): LocalDeclaration[] {
    return (this.memo.declarations ??= localDeclarationsIn(this.node));
  }

  get localNames(): string[] {
    return (this.memo.locals ??= this.localDeclarations.map(({ name }) => name));
  }

  /** The locals that are declared as arrays, or whose address is taken. */
  get bufferNames(): string[] {
    const arrays = this.node
      .descendantsOfType('array_declarator')
      .filter(({ parent }) => parent?.type !== 'parameter_declaration')
      .map(declaredName);
    const addressed = this.uses.filter(({ steps }) => steps.includes('&')).map(({ root }) => root);
    return this.localNames.filter((name) => arrays.includes(name) || addressed.includes(name));
  }

  /** Whether it allocates stack buffers that are not variables. */
  get callsAlloca(): boolean {
    return /\b(__builtin_|_)?alloca\s*\(|\bstrn?dupa\b/.test(this.node.text);
  }

  /** A cheap test, which spares analysing the body. */
  mentions(word: string): boolean {
    return this.node.text.includes(word);
  }

  statementAt(line: number): Statement | undefined {
    return this.statements.find((statement) => statement.firstLine <= line && line <= statement.lastLine);
  }

  /**
   * Whether it may declare types or externs of its own, so that names must be looked up from this function and not from
   * its file.
   */
  get hasOwnNames(): boolean {
    return (this.memo.hasOwnNames ??=
      this.file.cplusplus || /\b(typedef|extern)\b|\b(struct|union|enum)\s*\w*\s*\{/.test(this.node.text));
  }

  /** Whether an `#if` that opens in the function, or just before it, may have left a line out. */
  isConditional(line: number): boolean {
    const above = this.file.lines.slice(Math.max(0, this.firstLine - 2), line);
    const count = (directive: RegExp): number => above.filter((text) => directive.test(text)).length;
    return count(/^\s*#\s*if/) > count(/^\s*#\s*endif/) || /^\s*#\s*el/.test(above[0] ?? '');
  }

  /** A statement's text, with its macros expanded. */
  textOf(statement: Statement | undefined): string {
    return statement ? this.lines.slice(statement.firstLine - 1, statement.lastLine).join('\n') : '';
  }

  guardsOf({ firstLine }: Statement): Guard[] {
    return this.bodies().flatMap((body) => guardsOf(body, firstLine));
  }

  /** The last line on which something that is declared on `line` is in scope. */
  endOfScope(line: number): number {
    this.memo.blocks ??= this.node
      .descendantsOfType(['compound_statement', 'for_statement', 'for_range_loop'])
      .map((block) => [firstLineOf(block), lastLineOf(block)]);
    return this.memo.blocks.findLast(([first, last]) => first <= line && line <= last)?.[1] ?? this.lastLine;
  }

  pointersFollowedIn({ firstLine, lastLine }: Statement): FollowedPointer[] {
    return followedPointers(this.node, firstLine, lastLine);
  }

  /** Whether the code at `line` may have run, in this call, by the time that `statement` has. */
  mayPrecede(line: number, statement: Statement): boolean {
    this.memo.loops ??= /\b(goto|\w*setjmp)\b/.test(this.node.text)
      ? [[this.firstLine, this.lastLine]]
      : this.node
          .descendantsOfType(['for_statement', 'while_statement', 'do_statement', 'for_range_loop'])
          .filter(isLoop)
          .map((loop) => [firstLineOf(loop), lastLineOf(loop)]);
    return (
      line <= statement.lastLine || this.memo.loops.some(([first, last]) => first <= statement.lastLine && line <= last)
    );
  }

  private bodies(): Node[] {
    return this.node.namedChildren.filter((child) =>
      /^(compound_statement|try_statement|field_initializer_list)$/.test(child.type),
    );
  }
}

/** The one definition that all these functions are variants of. Undefined when there are several. */
export function soleDefinition(bodies: readonly SourceFunction[]): SourceFunction | undefined {
  const [fn] = bodies;
  return bodies.every((it) => it.file === fn?.file && it.firstLine === fn.firstLine) ? fn : undefined;
}

export class SourceFile {
  readonly lines: string[];
  /** It calls `malloc_usable_size` or the like, so it may use more of a block than it requested. */
  readonly usesUsableSize: boolean;
  readonly dropped: ReadonlySet<number>;
  readonly includes: readonly string[];
  /** The functions of each variant. */
  readonly variants: SourceFunction[][];
  private readonly byName = new Map<string, SourceFunction[]>();
  private memo: {
    signatures?: Signature[];
    named?: Map<string, Signature[]>;
    fileScopeUses?: Use[];
    callbacks?: SourceFunction[];
    directives?: [number, string][];
  } = {};

  private constructor(
    readonly path: string,
    readonly text: string,
    readonly cplusplus: boolean,
    preprocessed: Preprocessed,
    private readonly roots: Node[],
  ) {
    this.lines = text.split('\n');
    this.usesUsableSize = /\bmalloc_(usable_|good_)?size\b|\b_msize\b/.test(text);
    this.dropped = preprocessed.dropped;
    this.includes = preprocessed.includes;
    // Variants share a function that reads the same in each, so that it is analysed once.
    const shared = new Map<string, SourceFunction>();
    this.variants = roots.map((root, variant) => {
      const lines = (preprocessed.variants[variant] ?? '').split('\n');
      return root.descendantsOfType(DEFINITIONS).map((node) => {
        const key = `${node.startPosition.row} ${node.startPosition.column} ${roots.length > 1 ? node.text : node.endIndex}`;
        const fn = shared.get(key) ?? new SourceFunction(node, lines, this);
        shared.set(key, fn);
        return fn;
      });
    });
    for (const fn of shared.values())
      this.byName.set(fn.signature.name, [...this.functionsNamed(fn.signature.name), fn]);
  }

  static async parse(
    path: string,
    text: string,
    grammar: GrammarName,
    readInclude: IncludeReader,
  ): Promise<SourceFile> {
    const parser = await parserFor(grammar);
    let preprocessed: Preprocessed;
    try {
      preprocessed = preprocess(path, text, grammar === 'cpp', readInclude);
    } catch (error) {
      if (!(error instanceof ExpansionLimitError)) throw error;
      preprocessed = { variants: [''], dropped: new Set(), includes: [] };
    }
    const roots = parseVariants(parser, preprocessed.variants);
    return new SourceFile(path, text, grammar === 'cpp', preprocessed, roots);
  }

  /** Frees the syntax trees, which live outside the garbage-collected heap. */
  dispose(): void {
    for (const root of this.roots) root.tree.delete();
  }

  /**
   * The innermost function around a line, once for each distinct variant. `debuggerName` chooses among functions that
   * share the line.
   */
  functionsAt(line: number, closure: boolean, debuggerName = ''): SourceFunction[] {
    const words = debuggerName
      .replaceAll('(anonymous namespace)::', '')
      .replace(/\(.*/, '')
      .split(/[^\p{L}\p{N}_$~]+/u)
      .filter(Boolean)
      .reverse();
    const found = this.variants.flatMap((functions) => {
      const around = functions.filter((it) => it.isClosure === closure && it.firstLine <= line && line <= it.lastLine);
      const named = words.flatMap((word) => around.findLast((it) => it.signature.name === word) ?? []);
      return named[0] ?? around.at(-1) ?? [];
    });
    return [...new Set(found)];
  }

  /** Whether any `#if` is open at a line, an include guard apart. */
  isUnderCondition(line: number): boolean {
    this.memo.directives ??= [...this.lines.entries()].filter(([, text]) => /^\s*#/.test(text));
    const above = this.memo.directives.flatMap(([index, text]) => (index < line ? text : []));
    const count = (directive: RegExp): number => above.filter((text) => directive.test(text)).length;
    const isGuarded = /^\s*#\s*ifndef\s+(\w+)\s+#\s*define\s+\1\b/.test(above.slice(0, 2).join('\n'));
    return count(/#\s*if/) - count(/#\s*endif/) > Number(isGuarded);
  }

  functionsNamed(name: string): SourceFunction[] {
    return this.byName.get(name) ?? [];
  }

  signaturesNamed(name: string): Signature[] {
    const { memo } = this;
    if (!memo.named) {
      memo.named = new Map();
      for (const it of this.signatures) memo.named.set(it.name, [...(memo.named.get(it.name) ?? []), it]);
    }
    return memo.named.get(name) ?? [];
  }

  /** The signatures of the file's definitions and prototypes. */
  get signatures(): Signature[] {
    return (this.memo.signatures ??= this.roots.flatMap((root) =>
      root.descendantsOfType(['function_declarator', 'method_declaration', 'method_definition']).map(signatureOf),
    ));
  }

  /** Closures, and the functions that are named other than in a call. */
  get callbacks(): SourceFunction[] {
    if (this.memo.callbacks) return this.memo.callbacks;
    const functions = this.variants.flat();
    const named = new Set([...this.fileScopeUses, ...functions.flatMap((fn) => fn.uses)].map(({ root }) => root));
    return (this.memo.callbacks = functions.filter((fn) => fn.isClosure || named.has(fn.signature.name)));
  }

  /** Mentions in the initialisers of file-scope variables. */
  get fileScopeUses(): Use[] {
    const outsideFunctions = (node: Node | null): boolean =>
      !node || (!DEFINITIONS.includes(node.type) && outsideFunctions(node.parent));
    return (this.memo.fileScopeUses ??= this.roots.flatMap((root) =>
      root
        .descendantsOfType('init_declarator')
        .filter(outsideFunctions)
        .flatMap((node) => usesIn(node, this.cplusplus).filter((use) => use.sink !== 'write')),
    ));
  }
}

function signatureOf(node: Node): Signature {
  if (node.type.startsWith('method_')) {
    const parts = node.namedChildren.filter(
      (child) => child.type === 'identifier' || child.type === 'method_parameter',
    );
    return {
      name: parts.map((part) => (part.type === 'identifier' ? part.text : ':')).join(''),
      parameters: parts
        .filter((part) => part.type === 'method_parameter')
        .map((part) => ({
          name: part.lastNamedChild?.text,
          type: normaliseSpaces(part.firstNamedChild?.text.slice(1, -1) ?? ''),
        })),
    };
  }
  let declarator: Node | undefined = node;
  while (declarator && !declarator.type.endsWith('function_declarator')) declarator = innerDeclarator(declarator);
  const parameters = (declarator?.childForFieldName('parameters')?.namedChildren ?? []).map((parameter) => {
    const name = declaredName(parameter.childForFieldName('declarator'));
    const text = parameter.text.replace(/=[^]*$/, '');
    const at = name === undefined ? -1 : text.lastIndexOf(name);
    return { name, type: normaliseSpaces(at < 0 ? text : text.slice(0, at) + text.slice(at + (name?.length ?? 0))) };
  });
  const name = declarator?.childForFieldName('declarator')?.text.replace(/<[^]*>/g, '') ?? '';
  return {
    name: /\boperator\s*\[\s*\]$/.test(name) ? 'operator[]' : (/[\p{L}\p{N}_$~]*$/u.exec(name)?.[0] ?? ''),
    parameters: parameters.filter(({ type }) => type !== 'void'),
  };
}
