import type { Parser } from '../../common/grammars';
import {
  expandMacros,
  ExpansionLimitError,
  parseDefinition,
  splitLines,
  tokenize,
  type Macro,
} from '../../common/preprocessing';
import { constantValue } from './constants';
import { DescriptorError, LIMITS, type Problem, type SourceLocation } from './problem';
import { TARGET_FLAG } from './target-macros';

export interface DescriptorText {
  file: string;
  text: string;
}

export type IncludeResolver = (name: string, from: string) => DescriptorText | undefined;

export interface OutputLine extends SourceLocation {
  text: string;
  pack?: number;
  /** Each `@name arguments` of the comments on this line, and on comment-only lines just above it. */
  annotations: string[];
}

interface Group {
  place: SourceLocation;
  active: boolean;
  done: boolean;
}

/** A C preprocessor for one target, which remembers where each line came from. */
export class Preprocessor {
  readonly lines: OutputLine[] = [];
  readonly warnings: Problem[] = [];
  private readonly macros = new Map<string, Macro>();
  private readonly once = new Set<string>();
  private readonly packs: { label?: string; pack?: number }[] = [];
  private pack: number | undefined;
  private size = 0;

  constructor(
    private readonly parser: Parser,
    macros: Readonly<Record<string, string>>,
    private readonly include: IncludeResolver,
  ) {
    for (const [name, value] of Object.entries(macros)) this.macros.set(name, { body: tokenize(value) });
  }

  run({ file, text }: DescriptorText, depth = 0): void {
    if (this.size + text.length > LIMITS.bytes) {
      const line = text.slice(0, LIMITS.bytes - this.size).split('\n').length;
      throw new DescriptorError({ file, line }, `The input is larger than the limit of ${LIMITS.bytes >> 20} MB.`);
    }
    this.size += text.length;
    const lines = splitLines(text);
    // The same lines again, with each annotation left in place between two marks.
    const annotated = splitLines(text, (comment) =>
      comment.replace(/\*\/$/, '').replace(
        /[^\n]+/g,
        (part) =>
          part
            .match(/@(for|summary|when|big|little)\b[^@]*/g)
            ?.map((it) => `\x01${it.trim()}\x01`)
            .join('') ?? ' ',
      ),
    );
    const groups: Group[] = [];
    let [start, waiting] = [this.lines.length, [] as string[]];
    lines.forEach(({ text: content, directive }, index) => {
      const place = { file, line: index + 1 };
      if (directive) {
        this.expandFrom(start);
        this.handleDirective(directive.name, directive.rest, place, groups, depth);
        start = this.lines.length;
      } else if (groups.every(({ active }) => active)) {
        const annotations = [
          ...waiting,
          ...(annotated[index]?.text.split('\x01').filter((_, position) => position % 2) ?? []),
        ];
        waiting = content.trim() === '' ? annotations : [];
        this.lines.push({ ...place, text: content, annotations: content.trim() === '' ? [] : annotations });
      }
    });
    this.expandFrom(start);
    if (groups[0]) throw new DescriptorError(groups[0].place, 'This #if has no #endif.');
  }

  private expandFrom(start: number): void {
    const lines = this.lines.slice(start);
    // A macro that wraps a whole struct in a push and a pop puts both on its line.
    const waitingPops: string[] = [];
    const expanded = lines[0] ? this.expand(lines.map(({ text }) => text).join('\n'), lines[0]).split('\n') : [];
    lines.forEach((line, index) => {
      line.text = (expanded[index] ?? '').replace(
        /\b(?:_Pragma\s*\(\s*"|__pragma\s*\()\s*(pack\s*\([^)]*\))\s*"?\s*\)/g,
        (_, pragma: string) => {
          if (!/pop|\(\s*\)/.test(pragma)) this.pragma(pragma, line);
          else waitingPops.push(pragma);
          return '';
        },
      );
      line.pack = this.pack;
      for (const pragma of waitingPops.splice(0)) this.pragma(pragma, line);
    });
  }

  private expand(text: string, place: SourceLocation): string {
    try {
      return expandMacros(text, (name) => this.macros.get(name));
    } catch (error) {
      throw error instanceof ExpansionLimitError
        ? new DescriptorError(place, 'A macro used from here on expands past the limit.')
        : error;
    }
  }

  private handleDirective(name: string, rest: string, place: SourceLocation, groups: Group[], depth: number): void {
    const holds = (): boolean =>
      name === 'else'
        ? true
        : name.endsWith('def')
          ? this.macros.has(rest) !== name.endsWith('ndef')
          : this.condition(rest, place);
    const enclosing = groups.every(({ active }) => active);
    const group = groups.at(-1);
    if (name.startsWith('if')) {
      const active = enclosing && holds();
      groups.push({ place, active, done: active || !enclosing });
    } else if (/^(el|endif)/.test(name)) {
      if (!group) throw new DescriptorError(place, `#${name} has no #if.`);
      if (name === 'endif') groups.pop();
      else group.active = !group.done && holds();
      group.done ||= group.active;
    } else if (enclosing) {
      const definition = name === 'define' ? parseDefinition(rest) : undefined;
      if (definition) this.macros.set(...definition);
      else if (name === 'undef') this.macros.delete(rest);
      else if (name === 'pragma') this.pragma(rest, place);
      else if (name === 'error') throw new DescriptorError(place, `#error ${rest}`);
      else if (name === 'include' || name === 'import') this.includeFile(rest, place, depth);
    }
  }

  /** System headers are not read: the integer names and a few structs that they give are built in. */
  private includeFile(rest: string, place: SourceLocation, depth: number): void {
    const [, packing] = /^["<](?:pshpack(\d+)|poppack)\.h/.exec(rest) ?? [undefined, null];
    if (packing !== null) return this.pragma(packing ? `pack(push, ${packing})` : 'pack(pop)', place);
    const name = /^"(.+)"/.exec(rest)?.[1];
    const header = name === undefined ? undefined : this.include(name, place.file);
    if (name !== undefined && !header)
      this.warnings.push({ ...place, severity: 'warning', message: `The header "${name}" was not found.` });
    if (depth >= LIMITS.includes && header)
      throw new DescriptorError(place, `Includes are nested deeper than the limit of ${LIMITS.includes}.`);
    if (header && !this.once.has(header.file)) this.run(header, depth + 1);
  }

  private pragma(rest: string, place: SourceLocation): void {
    if (rest === 'once') this.once.add(place.file);
    const list = /^pack\s*\((.*)\)/.exec(rest)?.[1];
    if (list === undefined) return;
    const words = this.expand(list, place)
      .split(',')
      .map((word) => word.trim())
      .filter(Boolean);
    const number = words.find((word) => /^\d/.test(word));
    const label = words.slice(1).find((word) => !/^\d/.test(word));
    if (number !== undefined && !/^(0|1|2|4|8|16)$/.test(number))
      throw new DescriptorError(place, `#pragma pack takes 1, 2, 4, 8 or 16, not ${number}.`);
    if (words[0] === 'push') this.packs.push({ label, pack: this.pack });
    const popped =
      words[0] === 'pop' ? this.packs.findLastIndex((it) => label === undefined || it.label === label) : -1;
    if (popped >= 0) this.pack = this.packs.splice(popped)[0]?.pack;
    if (number !== undefined || words.length === 0) this.pack = Number(number) || undefined;
  }

  private condition(text: string, place: SourceLocation): boolean {
    const tested = text
      .replace(/\bdefined\s*(?:\(\s*(\w+)\s*\)|(\w+))/g, (_, inner?: string, bare?: string) =>
        String(Number(this.macros.has(inner ?? bare ?? ''))),
      )
      .replace(/\b__has_\w+\s*\([^)]*\)/g, '0');
    const expanded = this.expand(tested, place);
    assertShallow([{ ...place, text: expanded }]);
    const tree = this.parser.parse(
      `int x = (${expanded.replace(/\w+\s*\([^()]*\)/g, (call) => call.replace(/\s*\([^]*/, ''))});`,
    );
    const fail = (_: unknown, reason: string): never => {
      throw new DescriptorError(place, reason);
    };
    try {
      const value = tree?.rootNode.hasError
        ? undefined
        : tree?.rootNode.descendantsOfType('parenthesized_expression')[0];
      const other = ({ text: name }: { text: string }): bigint => {
        if (!TARGET_FLAG.test(name))
          this.warnings.push({
            ...place,
            severity: 'warning',
            message: `${name} is not defined, so it counts as 0 in this #if.`,
          });
        return 0n;
      };
      return (
        constantValue(value ?? fail(undefined, `The condition "${text}" is not an expression.`), { other, fail }) !== 0n
      );
    } finally {
      tree?.delete();
    }
  }
}

/** Deep nesting would overflow the stack of whatever walks the syntax tree. */
export function assertShallow(lines: readonly (SourceLocation & { text: string })[]): void {
  let [depth, chain] = [0, 0];
  for (const line of lines) {
    for (const token of tokenize(line.text)) {
      if (token.length === 1)
        depth = Math.max(0, depth + Number('({['.includes(token)) - Number(')}]'.includes(token)));
      chain = /^[;,{}]$/.test(token) ? 0 : chain + Number(/^[^\w\s]$/.test(token));
      if (depth > LIMITS.nesting || chain > LIMITS.nesting * 16)
        throw new DescriptorError(line, `This is nested deeper than the limit of ${LIMITS.nesting}.`);
    }
  }
}
