import { distance } from 'fastest-levenshtein';
import { escapeRegExp } from '../common/text';
import type { Vocabulary } from './installed-vocabulary';
import { indentOf, problem } from './lint-shared';
import type { InitCommand, InitDialect, InitFile, InitProblem } from './model';
import { LLDB_SUBCOMMANDS } from './vocabulary';

const TRUTHS = ['on', 'off', 'yes', 'no', 'true', 'false', 'enable', 'disable', '1', '0'];
/** After any other command of GDB's, an unlisted word may be an argument. */
const ONLY_SUBCOMMANDS = /^((set|show)( |$)|info$)/;
/** `set` also takes an expression. */
const ASSIGNS = /^set\s+[^\s=]+\s*([-+*/|&^]?=|\+\+|--)/;

/** The words that may follow each run of words. */
function treeOf(vocabulary: Vocabulary): Map<string, Set<string>> {
  const tree = new Map<string, Set<string>>();
  for (const words of Object.keys(vocabulary).map((name) => name.split(' '))) {
    words.forEach((word, index) => {
      const start = words.slice(0, index).join(' ');
      tree.set(start, (tree.get(start) ?? new Set<string>()).add(word));
    });
  }
  return tree;
}

function nearest(word: string, names: Iterable<string>): string | undefined {
  const sorted = (text: string): string => [...text].sort().join('');
  const [best] = [...names].map((name) => ({ name, steps: distance(word, name) })).sort((a, b) => a.steps - b.steps);
  const swapped = best && sorted(best.name) === sorted(word);
  return best && word.length > 2 && best.steps <= (word.length > 7 || swapped ? 2 : 1) ? best.name : undefined;
}

/**
 * Words that the installed debugger does not know, and that are near to one which it does. Any other unknown word may
 * be defined elsewhere, or belong to another version.
 */
export function misspellings(file: InitFile, dialect: InitDialect, vocabulary: Vocabulary): InitProblem[] {
  const tree = treeOf(vocabulary);
  const own = file.definitions.flatMap(({ name }) => name.split(' '));
  const defined = new Set(own);
  const deferred = new Set(
    file.definitions.flatMap(({ form, body }) => (form === 'define' ? body.map(({ line }) => line) : [])),
  );
  const imports = file.commands.some(({ afterImport }) => afterImport);
  const report = (
    command: InitCommand,
    code: string,
    word: string,
    meant: string | undefined,
    what: string,
  ): InitProblem[] => {
    const message = `${dialect.toUpperCase()} has no ${what} "${word}".${meant ? ` Did you mean "${meant}"?` : ''}`;
    const fixed = meant && [
      indentOf(file, command.line) +
        command.text.replace(new RegExp(`(?<!\\S)${escapeRegExp(word)}(?![\\w.-])`), meant),
    ];
    return [problem(command, 'warning', code, message, `Change to ${meant}`, fixed || undefined)];
  };
  const check = (command: InitCommand): InitProblem[] => {
    const isSetting = dialect === 'lldb' && command.path === 'settings set';
    const words = (isSetting ? `settings set ${command.rest?.replace(/^(-g\s+|--\s+)*/, '')}` : command.text).split(
      /\s+/,
    );
    if (ASSIGNS.test(command.text) || (dialect === 'lldb' && command.path && !isSetting && command.path !== 'command'))
      return [];
    let path = '';
    for (const [index, word] of words.entries()) {
      const names = path === 'command' && dialect === 'lldb' ? LLDB_SUBCOMMANDS.get(path) : tree.get(path);
      const values = index === words.length - 1 ? vocabulary[path]?.values : undefined;
      if (values && /^[\w-]+$/.test(word)) {
        const allowed = values.some((it) => TRUTHS.includes(it)) ? [...values, ...TRUTHS] : values;
        const isValid = allowed.some((it) => it.startsWith(word) || it === word.toLowerCase());
        return isValid
          ? []
          : report(command, 'unknown-value', word, nearest(word, values), `value of ${words[index - 1]} named`);
      }
      if (!names || !/^[a-z][\w.-]*$/.test(word) || defined.has(word)) return [];
      const starting = [...names].filter((name) => name.startsWith(word));
      const full = starting.includes(word) ? word : starting.length === 1 ? starting[0] : undefined;
      if (starting.length === 0) {
        const isOpen =
          (command.afterImport || (imports && deferred.has(command.line))) &&
          (index === 0 || (dialect === 'gdb' && index === 1));
        const isArgument = dialect === 'gdb' && index > 0 && !ONLY_SUBCOMMANDS.test(path);
        const meant = isOpen || isArgument ? undefined : nearest(word, names);
        if (!meant || own.some((name) => name.startsWith(word))) return [];
        return report(command, 'unknown-command', word, meant, /^set/.test(path) ? 'setting' : 'command');
      }
      if (full === undefined) return [];
      path = `${path} ${full}`.trim();
    }
    return [];
  };
  return file.commands.flatMap(check);
}
