import { abiOf, primitiveType } from '../layout/abi';
import type { TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import type { Frame } from '../snapshot/snapshot';

/** The pointees of pointer types built from source text, which have no type id in the debugger. */
const spelledPointees = new WeakMap<TypeLayout, TypeLayout | undefined>();
const KEYWORDS = /^((unsigned|signed|short|long|char|int|float|double|void|bool|_Bool)\b\s*)+$/;

function pointerTo(
  reader: Reader,
  pointee: TypeLayout | undefined,
  kind: 'pointer' | 'reference' = 'pointer',
): TypeLayout {
  const name = `${pointee?.name ?? 'void'} ${kind === 'pointer' ? '*' : '&'}`.replace('* *', '**');
  const type: TypeLayout = { name, kind, size: reader.snapshot.target.pointerSize };
  spelledPointees.set(type, pointee);
  return type;
}

/** What a pointer or reference points to, or an array's element. */
export function pointeeOf(reader: Reader, type: TypeLayout | undefined): TypeLayout | undefined {
  return type && (spelledPointees.get(type) ?? reader.type(type.target));
}

/** A type as the source spells it, seen from a frame's function. */
export function typeSpelled(reader: Reader, frame: Frame, spelling: string): TypeLayout | undefined {
  const text = spelling
    .replace(/\b(volatile|restrict|__restrict|_Nullable|_Nonnull|nullable|nonnull|typename|register)\b/g, '')
    .trim();
  const [, inner, mark] = /^([^]*?)\s*(\*|&&?|\[[^[\]]*\])\s*(?:const)?$/.exec(text) ?? [];
  if (inner !== undefined && mark !== undefined) {
    return mark.startsWith('[')
      ? undefined
      : pointerTo(reader, typeSpelled(reader, frame, inner), mark === '*' ? 'pointer' : 'reference');
  }
  const name = text
    .replace(/\bconst\b/g, '')
    .replace(/\s+/g, ' ')
    .trim();
  if (!/^[\w: ]+$/.test(name)) return undefined;
  const standard = primitiveType(name.replace(/^std::/, ''), abiOf(reader.snapshot.target));
  const id =
    KEYWORDS.test(name) || (standard && /^(std::)?(u?int\d+|size)_t$/.test(name))
      ? null
      : reader.named('typeNamed', frame, name);
  const type = id === null ? standard : reader.type(id);
  return type && name !== text && /\bconst\b/.test(text) ? { ...type, const: true } : type;
}
