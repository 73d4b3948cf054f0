// The types of one mock source file, as a debugger would report them. The descriptor parser lays them out.
import { firstLineOf, innerDeclarator, type Node } from '../../../src/common/grammars';
import { constantValue } from '../../../src/layout/descriptor/constants';
import type { Descriptors } from '../../../src/layout/descriptor/descriptors';
import type { TypeId, TypeLayout, TypeLookup } from '../../../src/layout/types';

/** An error in a case's own text, with the piece of C that it is about. */
export function mistake(node: Node, reason: string): Error {
  return new Error(`"${node.text.split('\n')[0]}" on line ${firstLineOf(node)}: ${reason}`);
}

export function child(node: Node, field: string): Node {
  const found = node.childForFieldName(field);
  if (!found) throw mistake(node, `the mock needs its ${field}.`);
  return found;
}

export interface MockType extends TypeLayout {
  id: TypeId;
}

/** The product compares types by identity, so each type is one object here, as it is in a debugger. */
export class Types {
  readonly byId = new Map<TypeId, MockType>();
  readonly enumerators = new Map<string, bigint>();
  private readonly byKey = new Map<string, MockType>();
  private readonly recordNumbers = new Map<object, number>();

  constructor(
    private readonly file: string,
    private readonly descriptors: Descriptors,
    root: Node,
  ) {
    for (const list of root.descendantsOfType('enumerator_list')) {
      let next = 0n;
      for (const it of list.namedChildren) {
        const value = it.childForFieldName('value');
        next = value ? this.constant(value) : next;
        this.enumerators.set(child(it, 'name').text, next++);
      }
    }
  }

  named(name: string): MockType | undefined {
    const found = this.descriptors.find(name);
    return found && this.adopt(found.layout, found.lookup);
  }

  get(id: TypeId | undefined): MockType {
    const type = this.byId.get(id ?? '');
    if (!type) throw new Error(`${this.file} has no type ${id}.`);
    return type;
  }

  pointerTo(target: MockType, kind: 'pointer' | 'reference' = 'pointer'): MockType {
    const size = this.descriptors.table.abi.pointerSize;
    const name = `${target.name} ${kind === 'pointer' ? '*' : '&'}`.replace('* *', '**');
    return this.intern({ name, kind, size, align: size, target: target.id });
  }

  /** The type that a declaration, a parameter or a cast gives to one of its declarators. */
  declared(declaration: Node, declarator = declaration.childForFieldName('declarator') ?? undefined): MockType {
    const specifier = child(declaration, 'type');
    const hasBody = specifier.childForFieldName('body') !== null;
    let type = this.named(hasBody ? child(specifier, 'name').text : specifier.text);
    if (!type)
      throw mistake(
        specifier,
        'this type is not declared. Define it in the source; no header is read. C++ needs "language".',
      );
    for (const word of ['const', 'volatile'])
      if (declaration.children.some(({ text }) => text === word))
        type = this.intern({ ...type, name: `${word} ${type.name}`, [word]: true });
    for (let node = declarator; node; node = innerDeclarator(node)) {
      if (node.type.endsWith('pointer_declarator')) type = this.pointerTo(type);
      else if (node.type.endsWith('reference_declarator')) type = this.pointerTo(type, 'reference');
      else if (node.type.endsWith('function_declarator'))
        type = this.intern({ name: `${type.name} (…)`, kind: 'function', size: 0 });
      else if (node.type.endsWith('array_declarator')) type = this.arrayOf(type, this.constant(child(node, 'size')));
    }
    return type;
  }

  private arrayOf({ id, name, size, align }: MockType, length: bigint): MockType {
    const count = Number(length);
    const spelled = name.includes('[') ? name.replace('[', `[${count}][`) : `${name} [${count}]`;
    return this.intern({ name: spelled, kind: 'array', size: size * count, align, target: id, count });
  }

  private constant(expression: Node): bigint {
    const fail = (node: Node, reason: string): never => {
      throw mistake(node, reason);
    };
    const other = (node: Node): bigint =>
      node.type === 'sizeof_expression'
        ? BigInt(this.declared(child(node, 'type')).size)
        : (this.enumerators.get(node.text) ?? fail(node, 'this is not a constant.'));
    return constantValue(expression, { other, fail });
  }

  private intern(layout: TypeLayout, key = `${layout.name} ${layout.target ?? ''}`): MockType {
    const type = this.byKey.get(key) ?? { ...layout, id: `${this.file} ${this.byId.size}` };
    this.byKey.set(key, type);
    this.byId.set(type.id, type);
    return type;
  }

  private adopt(layout: TypeLayout, lookup: TypeLookup): MockType {
    const adoptId = (id: TypeId): TypeId => this.adopt(lookup(id) as TypeLayout, lookup).id;
    const { name, fields, target } = layout;
    if (layout.kind === 'int' && name.endsWith('_t') && !layout.aliases) {
      // The descriptor parser has names such as uint8_t built in, where a debugger sees a typedef.
      const basic = ['char', 'short', 'int', 'long', 'long long'].find((it) => this.named(it)?.size === layout.size);
      return this.intern({ ...layout, aliases: [`${layout.signed ? 'signed' : 'unsigned'} ${basic}`] });
    }
    if (!fields) return this.intern({ ...layout, target: target && adoptId(target) });
    // Records without a tag share a name, and a record may point to itself.
    if (!this.recordNumbers.has(fields)) this.recordNumbers.set(fields, this.recordNumbers.size);
    const record = this.intern({ ...layout, fields: undefined }, `${name} #${this.recordNumbers.get(fields)}`);
    if (!record.fields) {
      record.fields = [];
      record.fields = fields.map((field) => ({ ...field, type: adoptId(field.type) }));
    }
    return record;
  }
}
