import { bareNames, type TypeLayout } from '../layout/types';

/** What one `scanf` conversion stores. With neither `type` nor `characters`, that is not known. */
export interface Conversion {
  spec: string;
  /** Where `spec` starts in the format. */
  at: number;
  /** One value of this C type. */
  type?: string;
  /**
   * Text of at most `most` characters, counting a string's terminator. `accepts` matches the input that it consumes.
   */
  characters?: { terminated: boolean; wide: boolean; most?: number; accepts: RegExp };
}

const INTEGER_TYPES: Partial<Record<string, string>> = {
  '': 'int',
  hh: 'char',
  h: 'short',
  l: 'long',
  ll: 'long long',
  q: 'long long',
  L: 'long long',
  j: 'intmax_t',
  z: 'size_t',
  t: 'ptrdiff_t',
};
const FLOAT_TYPES: Partial<Record<string, string>> = { '': 'float', l: 'double', L: 'long double' };

const CONVERSION = /%(?:%|(\*?)'?(\d*)(m?)(hh|ll|[hlqLjzt]?)(\[\^?\]?[^\]]*\]|[^]))/g;

function acceptedBy(letter: string): RegExp {
  if (/^s$/i.test(letter)) return /^[^ \t-\r]*/;
  const [, negated, set = ''] = /^\[(\^?)([^]+)\]$/.exec(letter) ?? [];
  try {
    return set ? new RegExp(`^[${negated}${set.replace(/[\\\]^]/g, '\\$&')}]*`) : /^[^]*/;
  } catch {
    // A range such as `z-a`, whose meaning is the library's choice.
    return /^[^]*/;
  }
}

function storedBy(width: string, modifier: string, letter: string): Pick<Conversion, 'type' | 'characters'> {
  if (/^[scSC[]/.test(letter) && /^l?$/.test(modifier)) {
    const terminated = !/^c$/i.test(letter);
    const most = terminated ? (width ? Number(width) + 1 : undefined) : Number(width || 1);
    const wide = modifier === 'l' || /^[SC]$/.test(letter);
    return { characters: { terminated, wide, most, accepts: acceptedBy(letter) } };
  }
  if (/^[aefgAEFG]$/.test(letter)) return { type: FLOAT_TYPES[modifier] };
  const integer = /^[diouxXn]$/.test(letter) ? INTEGER_TYPES[modifier] : undefined;
  if (integer === undefined || integer.endsWith('_t')) return { type: integer };
  return { type: `${/[ouxX]/.test(letter) ? 'unsigned ' : integer === 'char' ? 'signed ' : ''}${integer}` };
}

/** One entry for each argument after the format. Undefined when arguments are picked by position. */
export function scanConversions(format: string): Conversion[] | undefined {
  if (/%\d+\$/.test(format)) return undefined;
  return [...format.matchAll(CONVERSION)].flatMap((match): Conversion[] => {
    const [spec, skipped, width = '', allocates, modifier = '', letter] = match;
    if (letter === undefined || skipped) return [];
    const stored = allocates || letter === 'p' ? { type: 'void *' } : storedBy(width, modifier, letter);
    return [{ spec, at: match.index, ...stored }];
  });
}

const MODIFIERS: Partial<Record<string, string>> = {
  ...{ char: 'hh', short: 'h', int: '', long: 'l', 'long long': 'll' },
  ...{ float: '', double: 'l', 'long double': 'L' },
};

/** Rewrites a conversion to store `type`, as `%ld` to `%d` for an `int`. Undefined when no length modifier fits. */
export function conversionFor(spec: string, type: TypeLayout): string | undefined {
  const [, start, letter = ''] = /^(%'?\d*)(?:hh|ll|[hlqLjzt]?)([diouxXnaefgAEFG])$/.exec(spec) ?? [];
  if (start === undefined || type.kind !== (/[diouxXn]/.test(letter) ? 'int' : 'float')) return undefined;
  const basic = (bareNames(type).at(-1) ?? '').replace(/\b((un)?signed|int)\b/g, '').trim() || 'int';
  const modifier = MODIFIERS[basic.replace(/\s+/g, ' ')];
  return modifier === undefined ? undefined : start + modifier + letter;
}

/** Gives a conversion the field width that fits `room` characters, as `%s` to `%15s` for 16. */
export function conversionWithin({ spec, characters }: Conversion, room: number): string | undefined {
  const width = room - Number(characters?.terminated);
  return characters && width > 0 ? spec.replace(/^%\d*/, `%${width}`) : undefined;
}

/** The `%n` conversions of a `printf` format, each with its place among the arguments after the format. */
export function countConversions(format: string): (Conversion & { index: number })[] {
  if (!format.includes('n') || /%\d+\$/.test(format)) return [];
  let index = -1;
  return [...format.matchAll(/%([-+ #0']*[\d*]*(?:\.[\d*]*)?)(hh|ll|[hlqLjzt]?)([^])/g)].flatMap((match) => {
    const [spec, size = '', modifier = '', letter] = match;
    index += size.split('*').length - 1 + Number(letter !== '%' && letter !== 'm');
    const type = letter === 'n' ? INTEGER_TYPES[modifier] : undefined;
    return type ? [{ index, spec, at: match.index, type }] : [];
  });
}
