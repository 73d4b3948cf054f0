import type { Parser } from '../../common/grammars';
import { primitiveType } from '../abi';
import { TypeTable } from '../record';
import type { BoundType, TypeId } from '../types';
import builtIn from './builtin.layout';
import { Preprocessor, type DescriptorText, type IncludeResolver } from './preprocess';
import { DescriptorError, type Problem } from './problem';
import { Resolver, type NameLayout } from './resolver';
import { Syntax } from './syntax';
import { targetMacros, type DescriptorTarget } from './target-macros';

const BUILT_IN_FILE = '<built-in>';

/** One descriptor file, laid out for one target. */
export class Descriptors {
  readonly table: TypeTable;
  readonly problems: Problem[] = [];
  readonly nameLayouts: NameLayout[] = [];
  /** Program type names, and the layouts that `@for` puts in their place. */
  readonly replacements = new Map<string, TypeId>();
  /** The names that the file itself defines. */
  readonly ownNames: string[] = [];
  private readonly types = new Map<string, TypeId | DescriptorError>();
  private fatal: DescriptorError | undefined;

  /** `parser` is the C grammar. Without `source`, only the built-in descriptors are read. */
  constructor(
    parser: Parser,
    target: DescriptorTarget,
    source?: DescriptorText,
    include: IncludeResolver = () => undefined,
  ) {
    this.table = new TypeTable(target.abi);
    const preprocessor = new Preprocessor(parser, targetMacros({ ...target, defines: undefined }), include);
    let syntax: Syntax | undefined;
    try {
      preprocessor.run({ file: BUILT_IN_FILE, text: builtIn });
      const defines = Object.entries(target.defines ?? {}).map(([name, value]) => `#define ${name} ${value}`);
      preprocessor.run({ file: BUILT_IN_FILE, text: defines.join('\n') });
      if (source) preprocessor.run(source);
      syntax = new Syntax(parser, preprocessor.lines);
      this.resolveAll(syntax, source !== undefined);
    } catch (error) {
      if (!(error instanceof DescriptorError)) throw error;
      this.report((this.fatal = error));
    } finally {
      syntax?.dispose();
    }
    this.problems.push(...preprocessor.warnings);
  }

  /** A type by tag or typedef name, with or without `struct`. Throws what is wrong with it. */
  find(name: string): BoundType | undefined {
    if (this.fatal) throw this.fatal;
    const tidy = name.trim().replace(/\s+/g, ' ');
    const found = ['', 'struct ', 'union ', 'enum '].map((keyword) => this.types.get(keyword + tidy)).find(Boolean);
    if (found instanceof DescriptorError) throw found;
    const layout = found === undefined ? primitiveType(tidy, this.table.abi) : this.table.get(found);
    return layout && { layout, lookup: this.table.lookup };
  }

  get names(): string[] {
    return [...this.types].flatMap(([name, type]) =>
      type instanceof DescriptorError || name.startsWith('__complex') ? [] : [name],
    );
  }

  private resolveAll(syntax: Syntax, hasSource: boolean): void {
    const resolver = new Resolver(syntax, this.table);
    for (const [name, { node }] of resolver.definitions) {
      const own = syntax.lineOf(node).file !== BUILT_IN_FILE;
      if (own) this.ownNames.push(name);
      try {
        const id = resolver.resolve(name) ?? '';
        this.types.set(name, id);
        const replaced = own === hasSource ? syntax.annotation(node, 'for') : undefined;
        for (const other of replaced?.split(',') ?? [])
          this.replacements.set(other.trim().replace(/^(struct|union) /, ''), id);
      } catch (error) {
        if (!(error instanceof DescriptorError)) throw error;
        this.types.set(name, error);
        this.report(error);
      }
    }
    const error = syntax.errorIn(syntax.root);
    if (error) this.report(new DescriptorError(syntax.lineOf(error), syntax.describeError(error)));
    for (const nameLayout of resolver.nameLayouts) this.nameLayouts.push(nameLayout);
  }

  private report({ place: { file, line }, reason }: DescriptorError): void {
    const last = this.problems.at(-1);
    if (last?.line !== line || last.message !== reason)
      this.problems.push({ file, line, severity: 'error', message: reason });
  }
}
