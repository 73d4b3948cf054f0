/** Appends a path such as `.x` or `[2]` to a name. A dereference or a cast binds less tightly, so it gets parentheses. */
export function withPath(text: string, path: string): string {
  let outline = text;
  while (/\([^()]*\)/.test(outline)) outline = outline.replace(/\([^()]*\)/g, '#');
  return /^(\*|#(?!$|[.[ ]|->))/.test(outline) ? `(${text})${path}` : text + path;
}
