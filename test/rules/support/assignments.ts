// Carries out the C that gives a mock program its values: initialisers, arguments, `before` and `after`.
// It shares nothing with the product's evaluator, so that a fault there cannot cancel itself out.
import { applyOperator, integerLiteral, type Node } from '../../../src/common/grammars';
import type { Abi } from '../../../src/layout/abi';
import type { Field } from '../../../src/layout/types';
import type { Memory } from './memory';
import { child, mistake, type MockType, type Types } from './types';

export interface Lvalue {
  address: bigint;
  type: MockType;
  field?: Field;
}

interface Value {
  value: bigint;
  /** Set for a pointer. */
  pointee?: MockType;
}

const UNDERSTOOD =
  'the mock works out numbers, strings, variables, & * [] . ->, casts, arithmetic, sizeof and malloc. ' +
  'Make this a statement of its own, which is not run, and give the value in "before".';

function charactersOf(literal: Node): number[] {
  const escapes: Record<string, string> = { n: '\n', t: '\t' };
  const text = literal.text
    .replace(/^L?.|.$/g, '')
    .replace(/\\(?:x([0-9a-f]{2})|(0)|(.))/gi, (_, hex?: string, zero?: string, other = '') =>
      (hex ?? zero) ? String.fromCharCode(parseInt(hex ?? '0', 16)) : (escapes[other] ?? other),
    );
  return [...text].map((character) => character.charCodeAt(0));
}

export class Assignments {
  constructor(
    private readonly memory: Memory,
    private readonly abi: Abi,
    private readonly types: Types,
    /** Finds a variable by `name` or by `function.name`. */
    private readonly variable: (name: string) => Lvalue | undefined,
    private readonly functionAddress: (name: string) => bigint | undefined,
  ) {}

  /** One statement of `before` or `after`. */
  run(statement: Node): void {
    const node = statement.firstNamedChild ?? statement;
    if (node.type === 'assignment_expression' && child(node, 'operator').text === '=')
      return this.assign(this.lvalue(child(node, 'left')), child(node, 'right'));
    const callee = node.childForFieldName('function')?.text ?? '';
    const [first, second, third] = node.childForFieldName('arguments')?.namedChildren ?? [];
    if (callee === 'free' && first) return this.memory.free(this.value(first).value);
    if (callee === 'strcpy' && first && second?.type === 'string_literal')
      return this.writeString(this.value(first).value, second);
    if (callee !== 'memset' || !first || !second || !third)
      throw mistake(node, 'only =, memset, strcpy of a literal and free can set values.');
    const [address, byte, count] = [this.value(first).value, this.value(second).value, this.value(third).value];
    this.memory.write(address, new Uint8Array(Number(count)).fill(Number(byte)));
  }

  /** As `assign`, but a reference is bound. */
  initialise(target: Lvalue, node: Node): void {
    if (target.type.kind === 'reference') this.store(target, this.lvalue(node).address);
    else this.assign(target, node);
  }

  store({ address, type, field }: Lvalue, value: bigint): void {
    if (field?.bitSize === undefined) return this.memory.writeInteger(address, type.size, value);
    const spare = 8 * type.size - field.bitSize;
    const shift = BigInt(this.abi.byteOrder === 'big' ? spare - (field.bitOffset % 8) : field.bitOffset % 8);
    const mask = ((1n << BigInt(field.bitSize)) - 1n) << shift;
    const kept = this.memory.readInteger(address, type.size) & ~mask;
    this.memory.writeInteger(address, type.size, kept | ((value << shift) & mask));
  }

  lvalue(node: Node): Lvalue {
    const found = this.variable(node.text);
    if (found?.type.kind === 'reference')
      return { address: this.memory.readInteger(found.address, found.type.size), type: this.targetOf(found.type) };
    if (found) return found;
    switch (node.type) {
      case 'identifier':
        throw mistake(node, 'no global and no frame on the stack has a variable of this name.');
      case 'parenthesized_expression':
        return this.lvalue(node.firstNamedChild as Node);
      case 'pointer_expression':
        return this.element(child(node, 'argument'), 0n);
      case 'subscript_expression': {
        const index = node.childForFieldName('index') ?? (child(node, 'indices').firstNamedChild as Node);
        return this.element(child(node, 'argument'), this.value(index).value);
      }
      case 'field_expression': {
        const [base, name] = [child(node, 'argument'), child(node, 'field').text];
        const record = child(node, 'operator').text === '->' ? this.element(base, 0n) : this.lvalue(base);
        const member = this.member(record, name);
        if (!member) throw mistake(node, `${record.type.name} has no member ${name}.`);
        return member;
      }
      default:
        throw mistake(node, UNDERSTOOD);
    }
  }

  value(node: Node): Value {
    const constant = /^(identifier|true|false)$/.test(node.type) ? this.constant(node.text) : undefined;
    if (constant !== undefined) return { value: constant };
    switch (node.type) {
      case 'number_literal':
        return { value: this.known(node, integerLiteral(node.text)) };
      case 'char_literal':
        return { value: BigInt(charactersOf(node)[0] ?? 0) };
      case 'string_literal': {
        const address = this.memory.reserve('literal', 4 * node.text.length, 4);
        this.writeString(address, node);
        return { value: address, pointee: this.types.named('char') };
      }
      case 'parenthesized_expression':
        return this.value(node.firstNamedChild as Node);
      case 'cast_expression': {
        const type = this.types.declared(child(node, 'type'));
        const { value } = this.value(child(node, 'value'));
        return { value, pointee: type.kind === 'pointer' ? this.targetOf(type) : undefined };
      }
      case 'sizeof_expression':
        return { value: BigInt(this.measured(node).size) };
      case 'offsetof_expression': {
        const record = { address: 0n, type: this.types.declared(child(node, 'type')) };
        return { value: this.known(node, this.member(record, child(node, 'member').text)?.address) };
      }
      case 'binary_expression': {
        const [left, right] = [this.value(child(node, 'left')), this.value(child(node, 'right'))];
        const scaled = right.value * BigInt(right.pointee ? 1 : left.pointee?.size || 1);
        const value = this.known(node, applyOperator(child(node, 'operator').text, left.value, scaled));
        return { value, pointee: right.pointee ? undefined : left.pointee };
      }
      case 'call_expression': {
        if (!/^[mc]alloc$/.test(child(node, 'function').text)) throw mistake(node, UNDERSTOOD);
        const size = child(node, 'arguments').namedChildren.reduce((all, it) => all * this.value(it).value, 1n);
        return { value: this.memory.malloc(Number(size)), pointee: this.types.named('void') };
      }
      default: {
        const takesAddress = node.type === 'pointer_expression' && child(node, 'operator').text === '&';
        const { address, type } = this.lvalue(takesAddress ? child(node, 'argument') : node);
        if (takesAddress) return { value: address, pointee: type };
        if (type.kind === 'array') return { value: address, pointee: this.targetOf(type) };
        const value = this.memory.readInteger(address, type.size);
        if (type.kind === 'pointer') return { value, pointee: this.targetOf(type) };
        return { value: type.signed ? BigInt.asIntN(8 * type.size, value) : value };
      }
    }
  }

  private assign(target: Lvalue, node: Node): void {
    const { address, type } = target;
    if (node.type === 'initializer_list') return this.assignList(target, node);
    if (type.kind === 'array' && node.type === 'string_literal') return this.writeString(address, node);
    if (type.kind === 'array' || type.fields) throw mistake(node, `${type.name} takes a list, or one part at a time.`);
    if (type.kind !== 'float') return this.store(target, this.value(node).value);
    const number = parseFloat(node.text);
    const bits = type.size === 4 ? new Uint32Array(Float32Array.of(number).buffer) : undefined;
    this.store(target, BigInt((bits ?? new BigUint64Array(Float64Array.of(number).buffer))[0] ?? 0));
  }

  private assignList(whole: Lvalue, list: Node): void {
    // Memory starts as zeros.
    if (/^\{\s*0?\s*\}$/.test(list.text)) return;
    for (const [index, item] of list.namedChildren.entries()) {
      const designator = item.childForFieldName('designator')?.text.slice(1);
      const element = whole.type.kind === 'array' ? this.targetOf(whole.type) : undefined;
      const part = element
        ? { address: whole.address + BigInt(index * element.size), type: element }
        : this.member(whole, designator ?? whole.type.fields?.[index]?.name ?? '');
      if (!part) throw mistake(item, `${whole.type.name} has no member for this.`);
      this.assign(part, designator ? child(item, 'value') : item);
    }
  }

  /** All of it is written, with its terminator, whatever room there is. */
  private writeString(address: bigint, literal: Node): void {
    const size = literal.text.startsWith('L') ? 4 : 1;
    for (const [index, code] of [...charactersOf(literal), 0].entries())
      this.memory.writeInteger(address + BigInt(index * size), size, BigInt(code));
  }

  private constant(name: string): bigint | undefined {
    if (this.variable(name)) return undefined;
    return { true: 1n, false: 0n }[name] ?? this.types.enumerators.get(name) ?? this.functionAddress(name);
  }

  private measured(node: Node): MockType {
    const operand = node.childForFieldName('value') ?? child(node, 'type');
    const name = operand.text.replace(/^\((.*)\)$/, '$1');
    if (this.variable(name)) return (this.variable(name) as Lvalue).type;
    if (operand.type === 'type_descriptor') return this.types.declared(operand);
    return this.types.named(name) ?? this.lvalue(operand).type;
  }

  private element(pointer: Node, index: bigint): Lvalue {
    const { value, pointee } = this.value(pointer);
    if (!pointee) throw mistake(pointer, 'this is neither a pointer nor an array.');
    return { address: value + index * BigInt(pointee.size), type: pointee };
  }

  private member({ address, type }: Lvalue, name: string): Lvalue | undefined {
    const members = (type.fields ?? []).map((field) => ({
      address: address + BigInt(field.bitOffset >> 3),
      type: this.types.get(field.type),
      field,
    }));
    const unnamed = members.filter(({ field }) => field.name === '');
    return members.find(({ field }) => field.name === name) ?? unnamed.map((it) => this.member(it, name)).find(Boolean);
  }

  private targetOf(type: MockType): MockType {
    return this.types.get(type.target);
  }

  private known(node: Node, value: bigint | undefined): bigint {
    if (value === undefined) throw mistake(node, UNDERSTOOD);
    return value;
  }
}
