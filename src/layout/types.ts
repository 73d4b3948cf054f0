export type TypeId = string;
export type ByteOrder = 'little' | 'big';

export const TYPE_KINDS = [
  'int',
  'bool',
  'float',
  'enum',
  'pointer',
  'reference',
  'array',
  'struct',
  'union',
  'function',
  'void',
  'opaque',
] as const;
export type TypeKind = (typeof TYPE_KINDS)[number];

export interface Field {
  /** Empty for an anonymous struct or union. */
  name: string;
  type: TypeId;
  /** Counted in memory order: from the least significant bit on little-endian targets, the most on big-endian. */
  bitOffset: number;
  bitSize?: number;
  base?: boolean;
  byteOrder?: ByteOrder;
  /** The member is meaningful only while a sibling holds this value. */
  when?: { field: string; equals: number };
}

export interface TypeLayout {
  /** As declared, typedef names kept. */
  name: string;
  kind: TypeKind;
  size: number;
  /** Typedef names that `name` stands for, then the underlying type's own name. */
  aliases?: string[];
  align?: number;
  signed?: boolean;
  char?: boolean;
  const?: boolean;
  volatile?: boolean;
  /** Only declared: its size is unknown. */
  incomplete?: boolean;
  /** The pointee or the element. */
  target?: TypeId;
  count?: number;
  fields?: Field[];
  /** Pairs of name and decimal value. */
  enumerators?: [string, string][];
  /** A descriptor's `@summary`: one line of text with `{member}` placeholders. */
  summary?: string;
}

export type TypeLookup = (id: TypeId) => TypeLayout | undefined;

/** A type together with everything that it refers to. */
export interface BoundType {
  layout: TypeLayout;
  lookup: TypeLookup;
}

const SCALAR_KINDS: ReadonlySet<TypeKind> = new Set(['int', 'bool', 'float', 'enum', 'pointer']);

export function isScalar(type: TypeLayout | undefined): boolean {
  return type !== undefined && SCALAR_KINDS.has(type.kind);
}

export function isRecord(type: TypeLayout | undefined): boolean {
  return type?.kind === 'struct' || type?.kind === 'union';
}

/** Every name of the type, without qualifiers or a tag keyword. */
export function bareNames(type: TypeLayout): string[] {
  return [type.name, ...(type.aliases ?? [])].map((name) =>
    name.replace(/\b(const|volatile|struct|union|enum|class)\b/g, '').trim(),
  );
}
