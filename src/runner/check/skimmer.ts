import { worst, type Risk } from '../../checks/scan/site-risk';
import { splitLines, type Line } from '../../common/preprocessing';
import type { FunctionOutline, ProgramFacts } from '../../snapshot/snapshot';
import type { SourceLibrary } from '../../source/library';
import type { Contracts } from '../../writes/contracts';

/** A statement that was picked by its text, and its first instruction. */
export interface SkimmedLine {
  line: number;
  risk: Risk;
  address: bigint;
}

const DEFINITION = /^[ \t]*#[ \t]*define[ \t]+(\w+)((?:.*\\\r?\n)*.*)/gm;
const CAST_ADDRESS = /\*\s*\)[\s(]*&|\breinterpret_cast\b/;
const STORE = String.raw`[\s)]*(?:[-+*|&^]?=[^=]|\+\+|--)`;
const INDEXED_STORE = new RegExp(String.raw`\](?:\.\w+)*${STORE}`);
const WALKING_STORE = /\*[\s(]*(?:(?:\+\+|--)[\w.>()-]+|[\w.>()-]+(?:\+\+|--))[\s)]*=[^=]/;
const OFFSET_STORE = /\*\s*\([^()]+[-+][^()]+\)\s*=[^=]/;
const ELEMENT_HANDED = /[(,]\s*&[\w.>-]+\[[^\]]*[a-z]/;
const ENDS_STATEMENT = /(^|[;{}:)]|\belse|\bdo)\s*$/;
const MOST_MACRO_DEPTH = 3;

/** Picks the statements that are most worth a look with nothing parsed, and so in far less time than a scan. */
export class Skimmer {
  private readonly macros = new Map<string, Risk>();
  private readonly files = new Map<string, Line[]>();

  constructor(
    private readonly sources: SourceLibrary,
    private readonly contracts: Contracts,
    private readonly program: ProgramFacts,
  ) {
    const definitions = sources.knownPaths.flatMap((path) => [...(sources.textOf(path) ?? '').matchAll(DEFINITION)]);
    for (let depth = 0; depth < MOST_MACRO_DEPTH; depth++)
      for (const [, name = '', body = ''] of definitions)
        this.macros.set(name, worst([this.riskOf(body, []), this.macros.get(name) ?? 'safe']));
  }

  linesOf({ file, rows, variables, start }: FunctionOutline): SkimmedLine[] {
    const lines = this.files.get(file) ?? splitLines(this.sources.textOf(file) ?? '');
    this.files.set(file, lines);
    const arrays = variables.filter(({ type }) => this.program.type.get(type)?.kind === 'array');
    const body = rows.filter(({ address }) => address > start);
    return [...new Set(body.map(({ line }) => line))].flatMap((last) => {
      const declared = arrays.filter(({ line = 0 }) => line < last).map(({ name }) => name);
      const risk = this.riskOf(lines[last - 1]?.text ?? '', declared);
      if (risk === 'safe') return [];
      let line = last;
      while (line > 1 && !lines[line - 2]?.directive && !ENDS_STATEMENT.test(lines[line - 2]?.text ?? '')) line--;
      const address = body.find((row) => row.line >= line && row.line <= last)?.address;
      return address === undefined ? [] : [{ line, risk, address }];
    });
  }

  private riskOf(text: string, arrays: readonly string[]): Risk {
    const stores = [INDEXED_STORE, WALKING_STORE, OFFSET_STORE, ELEMENT_HANDED].some((it) => it.test(text));
    const riskOfWord = ([, word = '', next]: RegExpMatchArray): Risk => {
      // A macro may be another name for a function.
      const contract = next === '(' || word === text.trim() ? this.contracts.find(word) : undefined;
      if ((contract?.writes ?? contract?.scanFormat) !== undefined) return 'suspect';
      return arrays.includes(word) && next !== '[' ? 'risky' : (this.macros.get(word) ?? 'safe');
    };
    const words = [...text.matchAll(/(\w+)\s*([([]?)/g)];
    return worst([CAST_ADDRESS.test(text) ? 'suspect' : stores ? 'risky' : 'safe', ...words.map(riskOfWord)]);
  }
}
