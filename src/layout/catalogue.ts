import type { Parser } from '../common/grammars';
import { Descriptors } from './descriptor/descriptors';
import type { DescriptorText, IncludeResolver } from './descriptor/preprocess';
import type { DescriptorTarget } from './descriptor/target-macros';
import { decodeEncoding, looksLikeEncoding } from './objc-encoding';
import { bareNames, type BoundType, type TypeId, type TypeLayout, type TypeLookup } from './types';

/** The user's descriptors and the built-in ones, for one target. */
export class Catalogue {
  /** The user's descriptors and the headers that they include. */
  readonly texts: DescriptorText[];
  private readonly sets: Descriptors[];
  private readonly encodings = new Map<string, BoundType>();
  private readonly replaced = new WeakMap<TypeLayout, TypeLayout>();

  constructor(
    parser: Parser,
    private readonly target: DescriptorTarget,
    private readonly sources: readonly DescriptorText[] = [],
    include?: IncludeResolver,
  ) {
    this.texts = [...sources];
    const recordingInclude: IncludeResolver = (name, from) => {
      const header = include?.(name, from);
      if (header && !this.texts.some(({ file }) => file === header.file)) this.texts.push(header);
      return header;
    };
    this.sets = [...sources, undefined].map((source) => new Descriptors(parser, target, source, recordingInclude));
  }

  get names(): string[] {
    return [...new Set(this.sets.flatMap((set, index) => (index < this.sources.length ? set.ownNames : set.names)))];
  }

  /** Whether one of the user's own descriptors defines the type. */
  isUserDefined(spec: string): boolean {
    return this.ownerOf(spec) !== undefined;
  }

  /** A descriptor's type, a standard integer, or an Objective-C encoding. Throws what is wrong with it. */
  find(spec: string): BoundType | undefined {
    const described = (this.ownerOf(spec) ?? this.sets.at(-1))?.find(spec);
    if (described || !looksLikeEncoding(spec)) return described;
    const encoding = this.encodings.get(spec) ?? decodeEncoding(spec, this.target.abi);
    this.encodings.set(spec, encoding);
    return encoding;
  }

  /** Adds descriptor types to a program's type look-up, and applies the `@for` replacements. */
  wrapLookup(program: TypeLookup): TypeLookup {
    return (id) => {
      const type = /^d\d+\./.test(id) ? this.own(id) : program(id);
      return type && this.replace(type);
    };
  }

  /** The `@for` layout that a descriptor gives this type, or else the type itself. */
  replace(type: TypeLayout): TypeLayout {
    if (type.kind === 'pointer' || type.kind === 'array') return type;
    const known = this.replaced.get(type);
    if (known) return known;
    const names = bareNames(type);
    const [id] = this.sets.flatMap(({ replacements }) => names.flatMap((name) => replacements.get(name) ?? []));
    const layout = id === undefined ? undefined : this.own(id);
    // The debug info's size is the truth: a layout that does not fit is for some other version of the type.
    const result =
      layout && (layout.size <= type.size || type.incomplete)
        ? { ...layout, name: type.name, size: type.size || layout.size }
        : type;
    this.replaced.set(type, result);
    return result;
  }

  private ownerOf(spec: string): Descriptors | undefined {
    return this.sets.find(({ ownNames }) => ownNames.some((name) => name === spec || name.endsWith(` ${spec}`)));
  }

  private own(id: TypeId): TypeLayout | undefined {
    const lookups = [
      ...this.sets.map(({ table }) => table.lookup),
      ...[...this.encodings.values()].map(({ lookup }) => lookup),
    ];
    return lookups.map((lookup) => lookup(id)).find(Boolean);
  }
}
