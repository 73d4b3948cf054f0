export interface DecodedText {
  text: string;
  encoding: 'utf-8' | 'utf-16' | 'latin1';
  byteOrderMark: boolean;
  /** Its lines end in a carriage return alone. */
  bareReturns?: boolean;
}

/** The one place where users' files become text. Line ends become `\n`. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const decoded = (text: string, encoding: DecodedText['encoding']): DecodedText => ({
    text: text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n'),
    encoding,
    byteOrderMark: text.startsWith('\uFEFF'),
    bareReturns: /\r\s*\S/.test(text) && !text.includes('\n'),
  });
  const [first, second] = bytes;
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && Boolean(second) && bytes[2] === 0);
  if (bigEndian || (first === 0xff && second === 0xfe) || (Boolean(first) && second === 0 && bytes[3] === 0)) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return decoded((bigEndian ? units.swap16() : units).toString('utf16le'), 'utf-16');
  }
  try {
    return decoded(new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes), 'utf-8');
  } catch {
    return decoded(
      Buffer.from(bytes)
        .toString('latin1')
        .replace(/^\xEF\xBB\xBF/, '\uFEFF'),
      'latin1',
    );
  }
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}

/** The first few names, and how many more there are. */
export function listed(names: readonly string[]): string {
  return names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${names.length - 3} more` : '');
}

export function shellQuote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** Splits a command line as a shell would, without expanding anything. */
export function shellWords(line: string): string[] {
  const parts = line.match(/(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s'"\\])+/g) ?? [];
  return parts.map((word) =>
    word.replace(
      /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/g,
      (_, single?: string, double?: string, escaped?: string) =>
        single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? '',
    ),
  );
}
