import { readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { DecodedText } from '../common/text';
import { lintGdb } from './lint-gdb';
import { outdatedUsage } from './lint-outdated';
import { lintLldb } from './lint-lldb';
import { cStyleComments, noBreakSpaces, type LintEnvironment } from './lint-shared';
import { misspellings } from './lint-spelling';
import type { InitDialect, InitFile, InitProblem } from './model';
import { parseGdb } from './parse-gdb';
import { parseLldb } from './parse-lldb';

export function parseInit(text: string, dialect: InitDialect): InitFile {
  return dialect === 'gdb' ? parseGdb(text) : parseLldb(text);
}

/** Relative paths are tried beside the init file and in the working folder. */
export function environmentOf(initFile: string): LintEnvironment {
  return {
    read(path) {
      for (const candidate of [dirname(initFile), '.'].map((folder) =>
        resolve(folder, path.replace(/^~(?=\/|$)/, homedir())),
      )) {
        try {
          const status = statSync(candidate);
          return status.isFile() && status.size < 1 << 20 ? readFileSync(candidate, 'latin1') : undefined;
        } catch {
          // Try the next place.
        }
      }
      return null;
    },
  };
}

/** Reads the file and never runs it. */
export function lintInit(
  { text, encoding, byteOrderMark, bareReturns }: DecodedText,
  dialect: InitDialect,
  environment: LintEnvironment = {},
): InitProblem[] {
  const problems: InitProblem[] = [];
  if (encoding === 'utf-16') {
    problems.push({
      line: 0,
      severity: 'error',
      code: 'utf-16',
      message: 'The file is UTF-16, which the debugger cannot read. Save it as UTF-8 without a byte-order mark.',
    });
  } else if (byteOrderMark) {
    problems.push({
      line: 0,
      severity: 'error',
      code: 'byte-order-mark',
      message: 'The file starts with a byte-order mark, so its first command fails. Save it as UTF-8 without one.',
    });
  }
  if (bareReturns) {
    problems.push({
      line: 0,
      severity: 'error',
      code: 'carriage-returns',
      message: 'The lines end in CR alone, so the debugger reads them as one. Save the file with LF or CRLF.',
    });
  }
  const comments = cStyleComments(parseInit(text, dialect));
  const file = parseInit(comments.text, dialect);
  const spaces = file.commands.flatMap((command) => noBreakSpaces(file, command));
  const own = dialect === 'gdb' ? lintGdb(parseGdb(comments.text), environment) : lintLldb(file, environment);
  const spelling = environment.vocabulary ? misspellings(file, dialect, environment.vocabulary) : [];
  // A line that is wrong in a known way needs no guess at its spelling.
  const explained = new Set([...spaces, ...own].map(({ line }) => line));
  const others = [...outdatedUsage(file, dialect, environment), ...spelling].filter(({ line }) => !explained.has(line));
  return [...problems, ...comments.problems, ...spaces, ...own, ...others].sort((a, b) => a.line - b.line);
}
