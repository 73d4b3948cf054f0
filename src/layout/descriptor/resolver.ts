import { innerDeclarator, type Node } from '../../common/grammars';
import { primitiveType } from '../abi';
import { findField } from '../members';
import type { MemberSpec, TypeTable } from '../record';
import { isRecord, type TypeId, type TypeLayout } from '../types';
import type { Attribute } from './attributes';
import { constantValue } from './constants';
import { DescriptorError, LIMITS, type SourceLocation } from './problem';
import { NO_NAME, type Syntax } from './syntax';

/** A name in a descriptor, with its type and, for a member, its offset. Hovers show these. */
export interface NameLayout extends SourceLocation {
  name: string;
  type: TypeId;
  bitOffset?: number;
  bitSize?: number;
}

const TAGGED = ['struct_specifier', 'union_specifier', 'enum_specifier'];

function nameIn(declarator: Node | undefined): string {
  const inner = declarator && innerDeclarator(declarator);
  return inner
    ? nameIn(inner)
    : declarator && !declarator.type.endsWith('declarator') && declarator.text !== NO_NAME
      ? declarator.text
      : '';
}

function tagOf(specifier: Node): string {
  return `${specifier.type.replace('_specifier', '')} ${nameIn(specifier.childForFieldName('name') ?? undefined) || '{…}'}`;
}

/** Lays out types on demand, so that a fault in one type of a header does not hide the others. */
export class Resolver {
  readonly nameLayouts: NameLayout[] = [];
  /** Definitions by tag (`struct name`) or typedef name. The last one wins, so a user's replaces a built-in one. */
  readonly definitions = new Map<string, { node: Node; declarator?: Node }>();
  private readonly enumerators = new Map<string, Node>();
  private readonly constants = new Map<string, bigint>();
  private readonly resolved = new Map<number, TypeId | DescriptorError>();
  private readonly open = new Set<number>();
  /** Pointers are completed last, so that a type may point to itself. */
  private readonly pointers: (() => void)[] = [];

  constructor(
    private readonly syntax: Syntax,
    private readonly table: TypeTable,
  ) {
    const isLocal = (node: Node | null): boolean =>
      node !== null && (node.type === 'function_definition' || isLocal(node.parent));
    for (const node of syntax.root.descendantsOfType([...TAGGED, 'type_definition', 'enumerator'])) {
      if (isLocal(node)) continue;
      if (node.type === 'enumerator') this.enumerators.set(node.firstNamedChild?.text ?? '', node);
      else if (node.childForFieldName('body') && !tagOf(node).endsWith('}'))
        this.definitions.set(tagOf(node), { node });
      if (node.type !== 'type_definition') continue;
      for (const declarator of node.childrenForFieldName('declarator'))
        this.definitions.set(nameIn(declarator), { node, declarator });
    }
  }

  /** Undefined when the name is not defined. */
  resolve(name: string): TypeId | undefined {
    const id = this.defined(name);
    for (const complete of this.pointers) complete();
    this.pointers.length = 0;
    return id;
  }

  private defined(name: string): TypeId | undefined {
    const { node, declarator } = this.definitions.get(name) ?? {};
    if (!node || !declarator) return node && this.tagged(node);
    return this.once(declarator, name, () => {
      this.assertParsed(node);
      const type = this.declared(node, declarator);
      const id = this.table.alias(name, type, this.alignmentOf(this.syntax.attributesOf(node, declarator), node));
      this.nameLayouts.push({ ...this.syntax.lineOf(declarator), name, type: id });
      return id;
    });
  }

  private once(node: Node, name: string, make: () => TypeId): TypeId {
    const known = this.resolved.get(node.id);
    if (known instanceof DescriptorError) throw known;
    if (known !== undefined) return known;
    if (this.open.size > LIMITS.nesting * 2)
      this.syntax.fail(node, `${name} is nested deeper than the limit of ${LIMITS.nesting} types.`);
    this.open.add(node.id);
    try {
      const id = make();
      if (this.table.get(id).size > LIMITS.typeSize)
        this.syntax.fail(node, `${name} is larger than the limit of 1 TB.`);
      this.resolved.set(node.id, id);
      return id;
    } catch (error) {
      if (error instanceof DescriptorError) this.resolved.set(node.id, error);
      throw error;
    } finally {
      this.open.delete(node.id);
    }
  }

  private assertParsed(node: Node): void {
    const error = this.syntax.errorIn(node);
    if (error) this.syntax.fail(error, this.syntax.describeError(error));
  }

  private specifier(node: Node): TypeId {
    if (node.childForFieldName('body')) return this.tagged(node);
    const name = TAGGED.includes(node.type)
      ? tagOf(node)
      : node.text
          .replace(/\b(const|volatile)\b/g, '')
          .replace(/\s+/g, ' ')
          .trim();
    const definition = this.definitions.get(name);
    if (definition && this.open.has((definition.declarator ?? definition.node).id)) {
      this.syntax.fail(node, `${name} contains itself. Use a pointer to it.`);
    }
    const primitive = definition ? undefined : primitiveType(name, this.table.abi);
    return (
      (primitive && this.table.add(primitive)) ??
      this.defined(name) ??
      this.syntax.fail(node, `Unknown type ${name}. Define it before its use.`)
    );
  }

  /** The type that a declarator gives its name. The base is needed only when it is held by value. */
  private declared(declaration: Node, declarator: Node | undefined): TypeId {
    const specifier =
      declaration.childForFieldName('type') ?? this.syntax.fail(declaration, 'This declaration has no type.');
    let make = (): TypeId => this.specifier(specifier);
    let name = specifier.childForFieldName('body') ? tagOf(specifier) : specifier.text.replace(/\s+/g, ' ');
    for (let node = declarator; node; node = innerDeclarator(node)) {
      const [inner, own, innerName] = [make, node, name];
      if (own.type.endsWith('pointer_declarator')) {
        name = innerName.endsWith('(…)')
          ? innerName.replace(/\(…\)$/, '(*)(…)')
          : `${innerName} *`.replace('* *', '**');
        const spelled = name;
        make = () => this.pointer(spelled, inner);
      } else if (own.type.endsWith('function_declarator')) {
        name = `${innerName} (…)`;
        make = () => this.table.add({ name: `${innerName} (…)`, kind: 'function', size: 0 });
      } else if (own.type.endsWith('array_declarator')) {
        make = () => this.array(own, inner());
      }
    }
    return make();
  }

  private pointer(name: string, pointee: () => TypeId): TypeId {
    // A typedef of the pointer copies it before it is complete, so it refers to a slot that is filled in later.
    const slot = this.table.add({ name: name.replace(/ ?\*$/, ''), kind: 'opaque', size: 0, incomplete: true });
    this.pointers.push(() => {
      try {
        this.table.add(this.table.get(pointee()), slot);
      } catch (error) {
        // A pointer to an unknown type is fine.
        if (!(error instanceof DescriptorError)) throw error;
      }
    });
    return this.table.pointer(slot, name);
  }

  private array(declarator: Node, element: TypeId): TypeId {
    const bound = declarator.childForFieldName('size');
    const count = bound ? this.constant(bound) : 0n;
    if (count < 0n) this.syntax.fail(declarator, `An array cannot have ${count} elements.`);
    if (count * BigInt(this.sized(element, declarator).size || 1) > LIMITS.typeSize)
      this.syntax.fail(declarator, 'This array is larger than the limit of 1 TB.');
    return this.table.array(element, Number(count), !bound);
  }

  private sized(id: TypeId, where: Node): TypeLayout {
    const type = this.table.get(id);
    return type.kind === 'void' || type.kind === 'function'
      ? this.syntax.fail(where, `${type.name} has no size.`)
      : type;
  }

  private tagged(node: Node): TypeId {
    return this.once(node, tagOf(node), () => {
      this.assertParsed(node);
      const body = node.childForFieldName('body') ?? node;
      const attributes = [
        ...this.syntax.attributesIn(node.startIndex, body.startIndex),
        ...this.syntax.attributesIn(body.endIndex, this.syntax.afterBlanks(body.endIndex)),
      ];
      const packed = attributes.some((it) => it.packed);
      const aligned = this.alignmentOf(attributes, node);
      const id =
        node.type === 'enum_specifier'
          ? this.enumeration(node, body, packed)
          : this.record(node, body, packed, aligned);
      const name = node.childForFieldName('name');
      if (name) this.nameLayouts.push({ ...this.syntax.lineOf(name), name: name.text, type: id });
      return id;
    });
  }

  private record(node: Node, body: Node, packed: boolean, aligned: number | undefined): TypeId {
    const members = body.namedChildren.flatMap((declaration) => this.members(declaration));
    const names = new Set<string>();
    for (const { name, where, when, type } of members) {
      if (name !== '' && names.size === names.add(name).size)
        this.syntax.fail(where, `There are two members named ${name}.`);
      if (
        when &&
        !members.some(
          (it) =>
            it.name === when.field ||
            (it.name === '' && findField(this.table.get(it.type), when.field, this.table.lookup)),
        )
      )
        this.syntax.fail(where, `@when names ${when.field}, which is not a member.`);
      const flexible = this.table.get(type).name.includes('[]') && this.table.get(type).kind === 'array';
      if (flexible && where !== members.at(-1)?.where && node.type === 'struct_specifier')
        this.syntax.fail(where, `The flexible array ${name} must be the last member.`);
    }
    const kind = node.type === 'union_specifier' ? 'union' : 'struct';
    const id = this.table.record({
      name: tagOf(node),
      kind,
      members,
      packed,
      aligned,
      pack: this.syntax.lineOf(node).pack,
    });
    const type = this.table.get(id);
    type.summary = this.syntax.annotation(node, 'summary');
    const places = new Map(members.map(({ name, where }) => [name, where]));
    for (const field of type.fields ?? [])
      this.nameLayouts.push({ ...this.syntax.lineOf(places.get(field.name) ?? node), ...field });
    return id;
  }

  private members(declaration: Node): (MemberSpec & { where: Node })[] {
    if (declaration.type !== 'field_declaration') return [];
    const declarators = declaration.childrenForFieldName('declarator');
    const specifier = declaration.childForFieldName('type');
    const anonymous =
      declarators.length === 0 && specifier?.childForFieldName('body') && !specifier.childForFieldName('name');
    const [, field, equals] = /^(\w+)\s*==\s*(\d+)$/.exec(this.syntax.annotation(declaration, 'when') ?? '') ?? [];
    const byteOrder = (['big', 'little'] as const).find(
      (order) => this.syntax.annotation(declaration, order) !== undefined,
    );
    return (anonymous ? [undefined] : declarators).flatMap((declarator) => {
      const where = declarator ?? declaration;
      const type = this.declared(declaration, declarator);
      const layout = this.sized(type, where);
      if (!declarator && !isRecord(layout)) return [];
      const width =
        declarator?.nextNamedSibling?.type === 'bitfield_clause'
          ? declarator.nextNamedSibling.firstNamedChild
          : undefined;
      const bitSize = width ? Number(this.constant(width)) : undefined;
      if (
        bitSize !== undefined &&
        (bitSize < 0 || bitSize > layout.size * 8 || !/^(int|bool|enum)$/.test(layout.kind))
      ) {
        this.syntax.fail(
          where,
          `A bit-field of ${layout.name} cannot be ${bitSize} bits wide on ${this.table.abi.name}.`,
        );
      }
      const attributes = this.syntax.attributesOf(declaration, declarator);
      const when = field === undefined ? undefined : { field, equals: Number(equals) };
      return [
        {
          name: nameIn(declarator),
          type,
          bitSize,
          byteOrder,
          when,
          where,
          packed: attributes.some((it) => it.packed),
          aligned: this.alignmentOf(attributes, where),
        },
      ];
    });
  }

  private alignmentOf(attributes: readonly Attribute[], where: Node): number | undefined {
    const unsupported = attributes.find((it) => it.unsupported)?.unsupported;
    if (unsupported) this.syntax.fail(where, `The attribute ${unsupported} is not supported.`);
    const values = attributes
      .flatMap((it) => it.alignments)
      .map((text) => {
        if (text.trim() === '') return this.table.abi.largestAlign;
        const operand = this.syntax.operand(text) ?? this.syntax.fail(where, `"${text}" is not an alignment.`);
        const value = operand.childForFieldName('value');
        const isType =
          !value || this.definitions.has(text.trim()) || primitiveType(text.trim(), this.table.abi) !== undefined;
        try {
          return isType ? (this.measured(operand).align ?? 1) : Number(this.constant(value));
        } catch (error) {
          throw error instanceof DescriptorError ? new DescriptorError(this.syntax.lineOf(where), error.reason) : error;
        }
      });
    const wrong = values.find((value) => value < 1 || value > 1 << 28 || (value & (value - 1)) !== 0);
    if (wrong !== undefined) this.syntax.fail(where, `An alignment must be a power of two, not ${wrong}.`);
    return values.length > 0 ? Math.max(...values) : undefined;
  }

  private enumeration(node: Node, body: Node, packed: boolean): TypeId {
    let next = 0n;
    const enumerators = body.namedChildren.map((enumerator): [string, string] => {
      const [name, value] = [enumerator.firstNamedChild?.text ?? '', enumerator.childForFieldName('value')];
      next = (value ? this.constant(value) : next) + 1n;
      this.constants.set(name, next - 1n);
      return [name, String(next - 1n)];
    });
    const fixed = node.childForFieldName('underlying_type');
    return this.table.enumeration(tagOf(node), enumerators, packed, fixed ? this.specifier(fixed) : undefined);
  }

  private measured(node: Node): TypeLayout {
    const descriptor = node.childForFieldName('type');
    const name = node.childForFieldName('value')?.firstNamedChild ?? node;
    return this.sized(
      descriptor
        ? this.declared(descriptor, descriptor.childForFieldName('declarator') ?? undefined)
        : this.specifier(name),
      node,
    );
  }

  private constant(expression: Node): bigint {
    const other = (node: Node): bigint => {
      if (node.type === 'sizeof_expression') return BigInt(this.measured(node).size);
      if (node.type === 'alignof_expression') return BigInt(this.measured(node).align ?? 1);
      const owner = this.constants.has(node.text) ? undefined : this.enumerators.get(node.text)?.parent?.parent;
      if (owner && !this.open.has(owner.id)) this.tagged(owner);
      return (
        this.constants.get(node.text) ??
        this.syntax.fail(node, `${node.text.slice(0, 40)} is not a known constant. Define it before its use.`)
      );
    };
    return constantValue(expression, { other, fail: (node, reason) => this.syntax.fail(node, reason) });
  }
}
