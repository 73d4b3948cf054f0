import { parse, printParseErrorCode, visit, type ParseError } from 'jsonc-parser';

/** The parser, and whatever reads its result, recurses once for each level. */
const MAX_DEPTH = 100;

function placeOf(file: string, text: string, offset: number): string {
  return `${file}:${text.slice(0, offset).split('\n').length}`;
}

function assertShallow(text: string, file: string): void {
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > MAX_DEPTH)
      throw new Error(`${placeOf(file, text, offset)}: it is nested more than ${MAX_DEPTH} levels deep.`);
  };
  const leave = (): void => void depth--;
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave });
}

function causeOf(text: string, { error, offset, length }: ParseError): string {
  const found = text.slice(offset, offset + length);
  const invisible = /^[^\p{L}\p{N}\p{P}\p{S}]/u.exec(found)?.[0].codePointAt(0);
  if (text.trim() === '') return 'it is empty';
  if (found === '') return 'it ends too early';
  if (/^['‘’“”„]/.test(found)) return `text needs plain double quotes, not ${found[0]}`;
  if (invisible !== undefined)
    return `it has the invisible character U+${invisible.toString(16).toUpperCase().padStart(4, '0')}`;
  const problem = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  return `${problem} at ${found.slice(0, 40)}${/escape|unicode/.test(problem) ? '; write a backslash twice' : ''}`;
}

/** Reads JSON as people type it, with comments and trailing commas. An error names the line and the cause. */
export function parseJson(text: string, file: string): unknown {
  assertShallow(text, file);
  const errors: ParseError[] = [];
  const json: unknown = parse(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error) throw new Error(`${placeOf(file, text, error.offset)}: not valid JSON (${causeOf(text, error)}).`);
  return json;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
