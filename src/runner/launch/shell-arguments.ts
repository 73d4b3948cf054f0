import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { shellQuote, shellWords } from '../../common/text';
import { EDITOR_VARIABLE, UnsupportedLaunchError } from './configuration';

export interface ShellArguments {
  args: string[];
  stdin?: string;
  /** The files that output would go to. */
  outputs: string[];
}

interface ShellEnvironment {
  cwd: string;
  env: Record<string, string>;
}

const WORD = String.raw`(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^ \t\n'"\\<>|;&()])+`;
const TOKEN = new RegExp(String.raw`[ \t]+|#.*|(\d*[<>][<>&|]*|&>>?)[ \t]*(${WORD})|(${WORD})|([^])`, 'g');
/** Matches quoted and escaped text. Double-quoted text is captured, since a shell still expands `$` in it. */
const QUOTED = /'[^']*'|\\.|"((?:\\.|[^"\\])*)"/g;
const PLAIN_VARIABLE = /\$(?:[A-Za-z_]\w*|\{[A-Za-z_]\w*(?::?-[\w./-]*)?\})|\$(?![\w{([$!#?@*'"-])/g;

function refuse(what: string): never {
  throw new UnsupportedLaunchError(`its arguments leave ${what} to a shell`);
}

/** Allows only what every shell expands alike, and what runs no command. */
function assertPlain(word: string): void {
  const expanded = word.replace(QUOTED, (_, double?: string) => ` ${double?.replace(/\\./g, ' ') ?? ''} `);
  const unquoted = word.replace(QUOTED, ' ');
  const hasList = /\{.*(,|\.\.).*\}/.test(unquoted) || /\$['"]/.test(word.replace(QUOTED, '""'));
  if (hasList || /[$`]/.test(expanded.replace(PLAIN_VARIABLE, ''))) refuse(word);
}

function expand(words: string[], { cwd, env }: ShellEnvironment): string[] {
  const line = words.join(' ');
  // GDB on Windows has no shell. It knows redirections, and the C runtime knows double quotes.
  if (process.platform === 'win32') return words.map((word) => word.replace(/\\(")|"/g, '$1'));
  words.forEach(assertPlain);
  if (!/[$~*?[]|[^\S ]/.test(line)) return shellWords(line);
  // Variables are assigned in the script and not passed as its environment, where LD_PRELOAD would affect the shell
  // itself.
  const names = new Set(['HOME', ...(line.match(/(?<=\$\{?)[A-Za-z_]\w*/g) ?? [])]);
  const assignments = [...names].map((name) => {
    const value = name === 'PWD' ? cwd : (env[name] ?? process.env[name]);
    return value === undefined ? `unset ${name}` : `${name}=${shellQuote(value)}`;
  });
  const script = [...assignments, `printf '%s\\0' - ${line}`].join('\n');
  const options = { cwd: existsSync(cwd) ? cwd : '/', env: {}, encoding: 'utf8', maxBuffer: 1 << 26 } as const;
  const { status, stdout } = spawnSync('/bin/sh', ['-c', script], options);
  return status === 0 ? stdout.split('\0').slice(1, -1) : refuse(line);
}

/** What GDB's shell makes of a line of arguments: quotes, variables, `~`, wildcards and redirections. */
export function shellArguments(line: string, environment: ShellEnvironment): ShellArguments {
  const words: string[] = [];
  const result: ShellArguments = { args: [], outputs: [] };
  const escaped = line.replace(new RegExp(EDITOR_VARIABLE, 'g'), (name) =>
    process.platform === 'win32' ? name : `\\${name}`,
  );
  for (const [whole, operator, target = '', word, other] of escaped.matchAll(TOKEN)) {
    if (other !== undefined) refuse(/['"]/.test(other) ? `an unmatched ${other}` : JSON.stringify(other));
    if (word !== undefined) words.push(word);
    if (operator === undefined || /^[12]?>&[12]$/.test(operator + target)) continue;
    const [file, ...more] = expand([target], environment);
    if (!file || more.length > 0 || !/^(0?<|[12&]?>[>|]?)$/.test(operator)) refuse(whole);
    if (operator.endsWith('<')) result.stdin = file;
    else result.outputs.push(file);
  }
  return { ...result, args: expand(words, environment) };
}
