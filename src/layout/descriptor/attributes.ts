export interface Attribute {
  /** Where it stood in the text. */
  start: number;
  packed: boolean;
  /** The argument of each alignment; empty for a bare `aligned`. */
  alignments: string[];
  /** An attribute that changes a layout in a way that is not modelled. */
  unsupported?: string;
}

function closingParenthesis(text: string, open: number): number {
  let depth = 0;
  for (let index = open; index < text.length; index++) {
    depth += Number(text[index] === '(') - Number(text[index] === ')');
    if (depth === 0) return index;
  }
  return text.length;
}

/** Blanks out attributes and returns them by position, because the grammar accepts them in only some of C's places. */
export function extractAttributes(text: string): { bare: string; attributes: Attribute[] } {
  const attributes: Attribute[] = [];
  let [bare, from] = ['', 0];
  for (const match of text.matchAll(
    /\b(?:__attribute(?:__)?|__declspec|_Alignas|alignas|__aligned|_Static_assert|static_assert)\s*\(|\b__packed\b/g,
  )) {
    if (match.index < from) continue;
    const end =
      match[0] === '__packed'
        ? match.index + match[0].length
        : closingParenthesis(text, match.index + match[0].length - 1) + 1;
    const whole = text.slice(match.index, end);
    const alignments = [...whole.matchAll(/\b(?:_*align(?:ed)?_*|_?[aA]lignas)\b\s*(\()?/g)].map(
      ({ 0: keyword, 1: open, index }) =>
        open ? whole.slice(index + keyword.length, closingParenthesis(whole, index + keyword.length - 1)) : '',
    );
    const unsupported = /\b_*(vector_size|mode|ms_struct|gcc_struct|scalar_storage_order)_*\b/.exec(whole)?.[1];
    if (!/assert/.test(match[0]))
      attributes.push({ start: match.index, packed: /\b_*packed_*\b/.test(whole), alignments, unsupported });
    bare += text.slice(from, match.index) + whole.replace(/[^\n]/g, ' ');
    from = end;
  }
  return { bare: bare + text.slice(from), attributes };
}
