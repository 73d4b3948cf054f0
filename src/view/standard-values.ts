// The logical values of the C++ library's classes, read from their private members in libstdc++ and libc++.
import { plural } from '../common/text';
import { standardNames } from '../evaluate/standard-library';
import { decodeInteger } from '../layout/decode';
import { fieldSpan } from '../layout/members';
import { innerMember, standardKindOf, type InnerMember } from '../layout/standard-types';
import type { TypeId, TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';

/** What to show for a library object: the `content` that it wraps, a summary `text`, or both. */
export interface LogicalValue {
  content?: { address: bigint; type: TypeLayout; name?: string };
  text?: string;
}

/** A container that claims more bytes than this has not been constructed yet. */
const MAX_BYTES = 1n << 40n;

class Members {
  constructor(
    private readonly reader: Reader,
    private readonly address: bigint,
    private readonly type: TypeLayout,
  ) {}

  find(names: string, kind?: TypeLayout['kind']): InnerMember | undefined {
    return innerMember(this.type, new RegExp(`\\.(${names})$`), this.reader.type, (it) => !kind || it.kind === kind);
  }

  value(member: InnerMember | undefined): bigint | undefined {
    const bytes =
      member &&
      this.reader.bytes({
        address: this.address + BigInt(member.offset),
        size: fieldSpan(member.field, member.type).size,
      });
    return bytes && decodeInteger(member.type, bytes, this.reader.snapshot.target.byteOrder, member.field);
  }

  content(member: InnerMember | undefined, name?: string): LogicalValue | undefined {
    return member && { content: { address: this.address + BigInt(member.offset), type: member.type, name } };
  }

  run(
    address: bigint | undefined,
    target: TypeId | undefined,
    count: bigint | undefined,
    isText: boolean,
  ): LogicalValue | undefined {
    const element = this.reader.type(target);
    if (address === undefined || count === undefined || !element?.size) return undefined;
    if (count < 0n || count * BigInt(element.size) > MAX_BYTES || (address === 0n && count > 0n))
      return { text: 'not valid' };
    if (count === 0n) return { text: isText ? '""' : 'empty' };
    const type: TypeLayout = {
      name: element.name,
      kind: 'array',
      size: Number(count) * element.size,
      count: Number(count),
      target,
    };
    return { content: { address, type }, text: isText ? undefined : plural(Number(count), 'element') };
  }

  counted(start: string, count: bigint | undefined, isText: boolean): LogicalValue | undefined {
    const pointer = this.find(start, 'pointer');
    return this.run(this.value(pointer), pointer?.type.target, count, isText);
  }
}

function stringOf(members: Members, address: bigint): LogicalValue | undefined {
  const count = (names: string): bigint | undefined => members.value(members.find(names, 'int'));
  if (count(String.raw`__s\.__is_long_`) !== 0n)
    return members.counted(String.raw`_M_p|__l\.__data_`, count(String.raw`_M_string_length|__l\.__size_`), true);
  const inline = members.find(String.raw`__s\.__data_`, 'array');
  return (
    inline && members.run(address + BigInt(inline.offset), inline.type.target, count(String.raw`__s\.__size_`), true)
  );
}

function vectorOf(members: Members, reader: Reader): LogicalValue | undefined {
  const [start, end] = ['_M_start|__begin_', '_M_finish|__end_'].map((names) => members.find(names, 'pointer'));
  const [first, last, size] = [members.value(start), members.value(end), reader.type(start?.type.target)?.size];
  return first === undefined || last === undefined || !size
    ? undefined
    : members.run(first, start?.type.target, (last - first) / BigInt(size), false);
}

/** Any other standard class gets the debugger's own summary, unless it has public members to show. */
function summaryOf(reader: Reader, address: bigint, type: TypeLayout): LogicalValue | undefined {
  const isStandard = standardNames(type).length > 0;
  if (!isStandard || !type.fields?.length || type.fields.some(({ name, base }) => !base && /^[a-z]/.test(name)))
    return undefined;
  return { text: reader.summary(address, type)?.replace(/^std::\S+ with /, '') ?? '{…}' };
}

/** Undefined for a type that is not the library's, and for a version of the library whose members are not known. */
export function logicalValueOf(reader: Reader, address: bigint, type: TypeLayout): LogicalValue | undefined {
  const members = new Members(reader, address, type);
  const number = (names: string): bigint | undefined => members.value(members.find(names, 'int'));
  switch (standardKindOf(type)) {
    case 'basic_string':
      return stringOf(members, address);
    case 'basic_string_view':
      return members.counted('_M_str|__data_?', number('_M_len|__size_?'), true);
    case 'vector':
      return vectorOf(members, reader);
    case 'span': {
      const extent = /, (\d{1,12})\w*>$/.exec(type.aliases?.at(-1) ?? type.name)?.[1];
      return members.counted(
        '_M_ptr|__data_?',
        number('_M_extent_value|__size_?') ?? (extent ? BigInt(extent) : undefined),
        false,
      );
    }
    case 'array':
      return members.content(members.find('_M_elems|__elems_', 'array'));
    case 'optional': {
      const engaged = members.value(members.find(String.raw`_M_payload\._M_engaged|__engaged_`, 'bool'));
      return engaged === 0n
        ? { text: 'no value' }
        : engaged
          ? members.content(members.find('_M_value|__val_'), 'value')
          : undefined;
    }
    case 'unique_ptr':
    case 'shared_ptr':
      return members.content(members.find('_M_head_impl|_M_ptr|__ptr_|__value_', 'pointer'));
    case 'atomic':
      return members.content(members.find('_M_i|_M_p|_M_fp|__a_value'));
    default:
      return summaryOf(reader, address, type);
  }
}
