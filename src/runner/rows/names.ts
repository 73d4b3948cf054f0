// Names for the objects that rows show, spelt as in the source wherever the language has a spelling.
import { bareNames, type TypeLayout } from '../../layout/types';
import { plainTypeName } from '../../layout/standard-types';

export interface Name {
  text: string;
  /** The text as the operand of `[]` or `->`. */
  operand: string;
  /** What goes before a member's name. */
  prefix: string;
  /** What it points to, where that has a shorter name: `*owned` for `owned.get()`, `point` for `&point`. */
  pointee?: Name;
  /** Members that have names of their own, as the two of a map's entry do. */
  members?: Record<string, Name>;
}

const ACCESS_PATH = /^(?:[\p{L}\p{N}_$.]|::|->|\[[^[\]]*\]|\(\))+$/u;
const SIMPLE_KEY = /^[^{\n]{1,40}$/;

export function plainName(text: string): Name {
  return { text, operand: text, prefix: `${text}.` };
}

export function expressionName(text: string): Name {
  return ACCESS_PATH.test(text) ? plainName(text) : { ...plainName(`(${text})`), text };
}

export function memberName({ prefix, operand, members }: Name, member: string): Name {
  const name = (members && Object.hasOwn(members, member) && members[member]) || plainName(prefix + member);
  // A std::array's elements are under its one member, which the source never names.
  return /^(_M_elems|__elems_)$/.test(member) ? { ...name, operand } : name;
}

export function elementName({ operand }: Name, subscript: string | number): Name {
  return plainName(`${operand}[${subscript}]`);
}

export function pointeeName({ text, operand, pointee }: Name): Name {
  const own = `*${ACCESS_PATH.test(text.replace(/^\*+/, '')) ? text : operand}`;
  return pointee ?? { text: own, operand: `(${own})`, prefix: `${operand}->` };
}

/** The name of a base class or an anonymous member. Its members are named as members of the enclosing object. */
export function partName(whole: Name, text: string): Name {
  return { ...whole, text, operand: `(${text})` };
}

/** A key that is a struct or a long text is replaced by the entry's position. */
export function entryName(map: Name, key: string, position: number): Name {
  // GDB prints a character after its code.
  const text = key.replace(/^-?\d+ (?=')/, '');
  const second = elementName(map, SIMPLE_KEY.test(text) ? text : `#${position}`);
  return { ...plainName(`${second.text} (entry)`), members: { first: plainName(`${second.text} (key)`), second } };
}

/** A class's own name, without its namespaces and template arguments. */
export function templateOf(type: TypeLayout): string {
  return /\w*$/.exec((bareNames(type).at(-1) ?? '').replace(/<.*/, ''))?.[0] ?? '';
}

/** The name of a child that a formatter labelled. */
export function formattedName(
  whole: Name,
  wholeType: TypeLayout,
  child: { label: string; type: TypeLayout; position: number },
): Name {
  const { label, type, position } = child;
  const template = templateOf(wholeType);
  if (/_ptr$/.test(template) && /^(get\(\)|pointer|__(value|ptr)_)$/.test(label))
    return { ...plainName(`${whole.operand}.get()`), pointee: pointeeName(whole) };
  if (template === 'optional' || /^(object|item|\$\$dereference\$\$)$/.test(label)) return pointeeName(whole);
  if (template === 'variant') return plainName(`std::get<${plainTypeName(type.name)}>(${whole.text})`);
  // Some of GDB's printers count a tuple's elements from 1.
  if (template === 'tuple') return plainName(`std::get<${position}>(${whole.text})`);
  if (label.startsWith('[')) return plainName(whole.operand + label);
  return memberName(/iterator$/.test(template) ? pointeeName(whole) : whole, label);
}
