import { isComment, joinContinued, type Block, type InitFile } from './model';

/** Each block's keyword, with the shortest abbreviation that GDB takes. */
const OPENERS: [string, RegExp][] = [
  ['define', /^define\s/],
  ['document', /^doc(u|um|ume|umen|ument)?\s/],
  ['if', /^if\b/],
  ['while', /^(whi|whil|while|while-stepping|stepping|ws)(?![\w-])/],
  ['commands', /^comm(a|an|and|ands)?(\s+[\d$][^]*)?$/],
  ['actions', /^actions(\s+\d.*)?$/],
  ['python', /^(py|python)$/],
  ['guile', /^(gu|guile)$/],
  ['compile', /^(compile(\s+code)?|expression)$/],
];
const FREE_TEXT = /^(document|python|guile|compile)$/;

/** `strayEnds` are the lines of each `end` that closes nothing. */
export function parseGdb(text: string): InitFile & { strayEnds: number[] } {
  const lines = text.split('\n');
  const file: InitFile & { strayEnds: number[] } = { lines, commands: [], blocks: [], definitions: [], strayEnds: [] };
  const open: Block[] = [];
  let afterImport = false;
  for (let line = 0; line < lines.length; line++) {
    const inner = open.at(-1);
    const freeText = FREE_TEXT.test(inner?.keyword ?? '');
    if (freeText ? lines[line]?.trim() !== 'end' : isComment(lines[line] ?? '')) continue;
    const joined = joinContinued(lines, line);
    file.commands.push({ line, ...joined, afterImport });
    afterImport ||= /^(so|sou|sour|sourc|source|py|python|pi|gu|guile|eval)\b/.test(joined.text);
    const keyword = OPENERS.find(([, pattern]) => pattern.test(joined.text))?.[0];
    const alias = /^(?:alias\s+(?:-a\s+)?(?:--\s+)?(.+?)\s*=\s*(.*)|define-prefix\s+(.+))$/.exec(joined.text);
    if (/^end(\s+#.*)?$/.test(joined.text)) {
      if (inner) Object.assign(open.pop() ?? {}, { lastLine: line, closed: true });
      else file.strayEnds.push(line);
    } else if (keyword) {
      const block = { keyword, line, lastLine: lines.length - 1, closed: false };
      open.push(block);
      file.blocks.push(block);
    } else if (alias) {
      file.definitions.push({
        name: alias[1] ?? alias[3] ?? '',
        form: 'alias',
        line,
        lastLine: joined.lastLine,
        body: [{ line, text: alias[2] ?? '' }],
      });
    }
    line = joined.lastLine;
  }
  const indexes = new Map(file.commands.map(({ line }, index) => [line, index]));
  for (const { keyword, line, lastLine, closed } of file.blocks) {
    if (keyword !== 'define') continue;
    const name = nameAfterKeyword(lines[line] ?? '');
    const body = closed ? file.commands.slice((indexes.get(line) ?? 0) + 1, indexes.get(lastLine)) : [];
    file.definitions.push({ name, form: 'define', line, lastLine: closed ? lastLine : line, body });
  }
  file.definitions.sort((a, b) => a.line - b.line);
  return file;
}

export function nameAfterKeyword(text: string): string {
  return text.replace(/\s#.*/, '').trim().split(/\s+/).slice(1).join(' ');
}
