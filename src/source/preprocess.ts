import { expandMacros, parseDefinition, splitLines, tokenize, type Line, type Macro } from '../common/preprocessing';

/** Finds a quoted `#include`, as seen from the file that has it. */
export type IncludeReader = (name: string, from: string) => { path: string; text: string } | undefined;

export interface Preprocessed {
  /** The file with macros expanded and line numbers kept; more than one when a macro has several definitions. */
  variants: string[];
  /** Lines that were left out because their `#if` branches do not nest with the code around them. */
  dropped: Set<number>;
  includes: string[];
}

interface Definition {
  /** Absent after `#undef`. */
  macro?: Macro;
  /** The undecided branches that it lies in. */
  branches: string[];
}

interface Group {
  id: string;
  branch: number;
  /** Whether the present branch is compiled, when that is known. */
  taken?: boolean;
  anyTaken: boolean;
  /** Brackets that the present branch leaves open. */
  depth: number;
  /** An earlier branch left brackets unbalanced, so keeping the later ones too would break the parse. */
  unbalanced: boolean;
}

/** Rewrites `va_arg`, because the grammar cannot parse a type as an argument. */
const NEXT_ARGUMENT = parseDefinition('va_arg(list, type) ((type)__builtin_va_arg(list))')?.[1];
const MAX_VARIANTS = 3;
const MAX_INCLUDES = 200;
const SCAN_WIDTHS: Partial<Record<string, string>> = { 8: 'hh', 16: 'h', 32: '', 64: 'll', MAX: 'j', PTR: 'z' };

/**
 * The build's `-D` flags are unknown, so every branch of an `#if` is kept: code that was not compiled is never reached.
 * A macro that differs between branches gives one variant of the file for each definition.
 */
export function preprocess(path: string, text: string, cplusplus: boolean, readInclude: IncludeReader): Preprocessed {
  const first = new Pass(0, cplusplus, readInclude);
  const variants = [first.run(path, text)];
  for (let variant = 1; variant < Math.min(first.maxAlternatives, MAX_VARIANTS); variant++) {
    variants.push(new Pass(variant, cplusplus, readInclude).run(path, text));
  }
  return { variants: [...new Set(variants)], dropped: first.dropped, includes: [...first.included] };
}

const MAX_CACHED_HEADERS = 400;
const headerLines = new Map<string, Line[]>();
const definitions = new WeakMap<Line, [string?, Macro?]>();

/** A header's lines, cached because it is read again for each file that includes it, and for each variant. */
function directivesOf(text: string): Line[] {
  if (headerLines.size > MAX_CACHED_HEADERS) headerLines.clear();
  const lines = headerLines.get(text) ?? splitLines(text);
  headerLines.set(text, lines);
  return lines;
}

function definitionAt(line: Line | undefined): [string?, Macro?] {
  if (!line?.directive) return [];
  const definition = definitions.get(line) ?? parseDefinition(line.directive.rest) ?? [];
  definitions.set(line, definition);
  return definition;
}

class Pass {
  maxAlternatives = 1;
  readonly dropped = new Set<number>();
  readonly included = new Set<string>();
  private readonly definitions = new Map<string, Definition[]>();
  private readonly groups: Group[] = [];

  constructor(
    private readonly variant: number,
    private readonly cplusplus: boolean,
    private readonly readInclude: IncludeReader,
  ) {}

  run(path: string, text: string, macrosOnly = false): string {
    const lines = macrosOnly ? directivesOf(text) : splitLines(text);
    const floor = this.groups.length;
    const output: string[] = [];
    let code: string[] = [];
    const flush = (): void => {
      if (code.length > 0 && !macrosOnly) output.push(expandMacros(code.join('\n'), (name) => this.lookup(name)));
      code = [];
    };
    lines.forEach((line, index) => {
      if (line.directive) {
        flush();
        if (!macrosOnly) output.push('');
        if (this.groups.length > floor || !/^(el|endif)/.test(line.directive.name))
          this.handleDirective(path, lines, index);
      } else if (!macrosOnly) {
        code.push(this.keep(line.text, index + 1));
      }
    });
    flush();
    this.groups.length = floor;
    return output.join('\n');
  }

  private keep(text: string, line: number): string {
    if (this.groups.some((group) => group.taken === false)) return '';
    if (this.groups.some((group) => group.unbalanced)) {
      this.dropped.add(line);
      return '';
    }
    if (this.groups.length > 0) {
      const opened = tokenize(text).reduce(
        (sum, token) => sum + Number('({'.includes(token)) - Number(')}'.includes(token)),
        0,
      );
      for (const group of this.groups) group.depth += opened;
    }
    return text;
  }

  private handleDirective(path: string, lines: Line[], index: number): void {
    const { name, rest } = lines[index]?.directive ?? { name: '', rest: '' };
    const group = this.groups.at(-1);
    if (name.startsWith('if')) {
      const taken = this.decide(name, rest, lines.slice(index + 1, index + 4));
      this.groups.push({
        id: `${path}:${index}`,
        branch: 0,
        taken,
        anyTaken: taken === true,
        depth: 0,
        unbalanced: false,
      });
    } else if (name.startsWith('el') && group) {
      const onlyChoice = name === 'else' && group.branch === 0 && group.taken === false;
      group.taken = group.anyTaken ? false : onlyChoice || undefined;
      group.unbalanced ||= group.depth !== 0;
      group.branch++;
    } else if (name === 'endif') {
      this.groups.pop();
    } else if (this.groups.every((open) => open.taken !== false)) {
      const [macroName, macro] = name === 'define' ? definitionAt(lines[index]) : name === 'undef' ? [rest] : [];
      if (macroName)
        this.definitions.set(macroName, [
          ...(this.definitions.get(macroName) ?? []),
          { macro, branches: this.branches() },
        ]);
      const header = /^(include|import)$/.test(name) ? /^"(.+)"/.exec(rest)?.[1] : undefined;
      if (header !== undefined) this.include(header, path);
    }
  }

  private include(name: string, from: string): void {
    const header = this.included.size < MAX_INCLUDES ? this.readInclude(name, from) : undefined;
    if (!header || this.included.has(header.path)) return;
    this.included.add(header.path);
    this.run(header.path, header.text, true);
  }

  private decide(directive: string, condition: string, following: Line[]): boolean | undefined {
    if (/^[01]$/.test(condition) && directive === 'if') return condition === '1';
    const [, negation, tested] = /^(!?)\s*defined\s*\(?\s*(\w+)\s*\)?$/.exec(condition) ?? [];
    const name = directive === 'if' ? tested : condition;
    const wanted = directive === 'ifdef' || negation === '';
    if (name === undefined) return undefined;
    if (name === '__cplusplus') return wanted === this.cplusplus;
    const { settled, candidates } = this.candidates(name);
    if (settled && candidates.every((it) => it.macro)) return wanted;
    const includeGuard = following.find((line) => line.text.trim() !== '')?.directive;
    return !wanted && includeGuard?.name === 'define' && includeGuard.rest === name ? true : undefined;
  }

  private branches(): string[] {
    return this.groups.filter((group) => group.taken === undefined).map((group) => `${group.id}/${group.branch}`);
  }

  /** The definitions that may be in force here; `settled` when one of them is sure to have been seen. */
  private candidates(name: string): { settled: boolean; candidates: Definition[] } {
    const here = this.branches();
    const groupOf = (branch: string): string => branch.slice(0, branch.lastIndexOf('/'));
    const excluded = (branch: string): boolean =>
      here.some((own) => own !== branch && groupOf(own) === groupOf(branch));
    const possible = (this.definitions.get(name) ?? []).filter((it) => !it.branches.some(excluded));
    const last = possible.findLastIndex((it) => it.branches.every((branch) => here.includes(branch)));
    return { settled: last >= 0, candidates: possible.slice(Math.max(0, last)) };
  }

  private lookup(name: string): Macro | undefined {
    if (!this.definitions.has(name)) return name === 'va_arg' ? NEXT_ARGUMENT : formatMacro(name);
    const [only, other] = this.definitions.get(name) ?? [];
    if (!other && only?.branches.length === 0) return only.macro;
    const { settled, candidates } = this.candidates(name);
    const distinct = [...new Map(candidates.map(({ macro }) => [JSON.stringify(macro), macro])).values()];
    // A lone conditional definition may be overridden by the build, or stand in for a real function.
    if (!settled && candidates.length === 1) distinct.push(undefined);
    // With too many definitions, the last variant leaves the macro unexpanded, so that the variants cannot all agree on
    // a wrong value.
    if (distinct.length > MAX_VARIANTS) distinct.splice(MAX_VARIANTS - 1, Infinity, undefined);
    this.maxAlternatives = Math.max(this.maxAlternatives, distinct.length);
    return distinct[Math.min(this.variant, distinct.length - 1)];
  }
}

/** `SCNu64` and its kin, as conversions of the same width. */
function formatMacro(name: string): Macro | undefined {
  const [, conversion, width] = /^(?:SCN|PRI)([diouxX])(?:LEAST)?(\d+|MAX|PTR)$/.exec(name) ?? [];
  const modifier = SCAN_WIDTHS[width ?? ''];
  return modifier === undefined ? undefined : { body: [`"${modifier}${conversion}"`] };
}
