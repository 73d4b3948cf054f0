import { fieldSpan } from './members';
import type { Field, TypeLayout, TypeLookup } from './types';

const KINDS = [
  'basic_string',
  'basic_string_view',
  'vector',
  'array',
  'span',
  'optional',
  'unique_ptr',
  'shared_ptr',
  'atomic',
] as const;
export type StandardKind = (typeof KINDS)[number] | 'other';

const MAX_DEPTH = 12;

/** Which of the C++ library's classes a type is. */
export function standardKindOf(type: TypeLayout): StandardKind | undefined {
  if (type.kind !== 'struct') return undefined;
  const names = [type.name, ...(type.aliases ?? [])].flatMap(
    (name) => /^(?:(?:const|volatile|class|struct) )*std::(?:__\w+::)?(.*)/.exec(name)?.[1] ?? [],
  );
  const isKind = (kind: string): boolean =>
    names.some(
      (name) =>
        (name.startsWith(`${kind}<`) && name.endsWith('>') && !name.startsWith('vector<bool')) ||
        `basic_${name}` === kind,
    );
  return KINDS.find(isKind) ?? (names.length > 0 && !names.at(-1)?.startsWith('pair<') ? 'other' : undefined);
}

/** A type's name as people write it, without inline namespaces and default arguments. */
export function plainTypeName(name: string): string {
  if (!/std::|class /.test(name)) return name;
  let plain = name.replace(/\bclass /g, '').replace(/\bstd::__\w+::/g, 'std::');
  for (let before = ''; before !== plain;) {
    before = plain;
    plain = plain
      .replace(
        /, std::(allocator|char_traits|default_delete|less|hash|equal_to)<(?:[^<>]|<(?:[^<>]|<[^<>]*>)*>)*> ?/,
        '',
      )
      .replace(/std::basic_(string(?:_view)?)<char ?>/, 'std::$1');
  }
  return plain.replace(/, 18446744073709551615(UL|ul)?>/g, '>').replace(/ >/g, '>');
}

export interface InnerMember {
  offset: number;
  type: TypeLayout;
  field: Field;
}

/** The first member, at any depth, whose path ends as the pattern says and whose type `fits`. */
export function innerMember(
  record: TypeLayout,
  ending: RegExp,
  lookup: TypeLookup,
  fits: (type: TypeLayout) => boolean = () => true,
  [path, start, depth]: [string, number, number] = ['', 0, 0],
): InnerMember | undefined {
  for (const field of depth < MAX_DEPTH ? (record.fields ?? []) : []) {
    const type = lookup(field.type);
    if (!type) continue;
    const [own, offset] = [
      field.base || !field.name ? path : `${path}.${field.name}`,
      start + fieldSpan(field, type).offset,
    ];
    const found =
      own !== path && ending.test(own) && fits(type)
        ? { offset, type, field }
        : innerMember(type, ending, lookup, fits, [own, offset, depth + 1]);
    if (found) return found;
  }
  return undefined;
}
