/** What one `scanf` conversion stores: a C type, or text of at most `most` bytes, or exactly `most` characters. */
export type Conversion = { spec: string } & ({ type: string } | { text: boolean; most?: number } | { unknown: true });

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

/** One entry for each argument after the format. Undefined when arguments are picked by position. */
export function scanConversions(format: string): Conversion[] | undefined {
  if (/%\d+\$/.test(format)) return undefined;
  const pattern = /%(?:%|(\*?)'?(\d*)(m?)(hh|ll|[hlqLjzt]?)(\[\^?\]?[^\]]*\]|[^]))/g;
  return [...format.matchAll(pattern)].flatMap(
    ([spec, skipped, width, allocates, modifier = '', letter]): Conversion[] => {
      if (letter === undefined || skipped) return [];
      if (allocates || letter === 'p') return [{ spec, type: 'void *' }];
      if (/^[sc[]/.test(letter) && modifier === '') {
        return [
          letter === 'c'
            ? { spec, text: false, most: Number(width || 1) }
            : { spec, text: true, most: width ? Number(width) + 1 : undefined },
        ];
      }
      const integer = /[diouxXn]/.test(letter) && letter.length === 1 ? INTEGER_TYPES[modifier] : undefined;
      const sign = /_t$/.test(integer ?? '')
        ? ''
        : /[ouxX]/.test(letter)
          ? 'unsigned '
          : integer === 'char'
            ? 'signed '
            : '';
      const type = integer ? sign + integer : /^[aefgAEFG]$/.test(letter) ? FLOAT_TYPES[modifier] : undefined;
      return [type === undefined ? { spec, unknown: true } : { spec, type }];
    },
  );
}

/** The `%n` conversions of a `printf` format, each with its place among the arguments after the format. */
export function countConversions(format: string): { index: number; spec: string; type: string }[] {
  if (!format.includes('n') || /%\d+\$/.test(format)) return [];
  let index = -1;
  return [...format.matchAll(/%([-+ #0']*[\d*]*(?:\.[\d*]*)?)(hh|ll|[hlqLjzt]?)([^])/g)].flatMap(
    ([spec, size = '', modifier = '', letter]) => {
      index += size.split('*').length - 1 + Number(letter !== '%' && letter !== 'm');
      const type = letter === 'n' ? INTEGER_TYPES[modifier] : undefined;
      return type ? [{ index, spec, type }] : [];
    },
  );
}
