import { worst, type Risk } from '../../checks/scan/site-risk';
import { splitLines, type Line } from '../../common/preprocessing';
import { escapeRegExp } from '../../common/text';
import type { FunctionOutline, ProgramFacts, Variable } from '../../snapshot/snapshot';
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
const MAX_MACRO_DEPTH = 3;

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
    for (let depth = 0; depth < MAX_MACRO_DEPTH; depth++)
      for (const [, name = '', body = ''] of definitions)
        this.macros.set(name, worst([this.riskOf(body), this.macros.get(name) ?? 'safe']));
  }

  linesOf({ file, rows, variables, start }: FunctionOutline): SkimmedLine[] {
    const lines = this.files.get(file) ?? splitLines(this.sources.textOf(file) ?? '');
    this.files.set(file, lines);
    const arrays = variables.filter(({ type }) => this.program.type.get(type)?.kind === 'array');
    const body = rows.filter(({ address }) => address > start);
    const numbers = [...new Set(body.map(({ line }) => line))].sort((a, b) => a - b);
    const handsOver = (number: number, { name, line = 0 }: Variable): boolean =>
      line < number &&
      new RegExp(String.raw`[(,]\s*${escapeRegExp(name)}\s*[-+,)]`).test(lines[number - 1]?.text ?? '');
    // The first call that is given an array is mostly the one that fills it.
    const filling = arrays.map((array) => numbers.find((number) => handsOver(number, array)));
    return numbers.flatMap((last) => {
      const least = filling.includes(last) ? 'suspect' : arrays.some((it) => handsOver(last, it)) ? 'risky' : 'safe';
      const risk = worst([least, this.riskOf(lines[last - 1]?.text ?? '')]);
      if (risk === 'safe') return [];
      let line = last;
      while (line > 1 && !lines[line - 2]?.directive && !ENDS_STATEMENT.test(lines[line - 2]?.text ?? '')) line--;
      const address = body.find((row) => row.line >= line && row.line <= last)?.address;
      return address === undefined ? [] : [{ line, risk, address }];
    });
  }

  private riskOf(text: string): Risk {
    const stores = [INDEXED_STORE, WALKING_STORE, OFFSET_STORE, ELEMENT_HANDED].some((it) => it.test(text));
    const riskOfWord = ([, word = '', next]: RegExpMatchArray): Risk => {
      // A macro may be another name for a function.
      const contract = next === '(' || word === text.trim() ? this.contracts.find(word) : undefined;
      return (contract?.writes ?? contract?.scanFormat) === undefined ? (this.macros.get(word) ?? 'safe') : 'suspect';
    };
    const words = [...text.matchAll(/(\w+)\s*(\(?)/g)];
    return worst([CAST_ADDRESS.test(text) ? 'suspect' : stores ? 'risky' : 'safe', ...words.map(riskOfWord)]);
  }
}
