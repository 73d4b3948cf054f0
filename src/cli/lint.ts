import { basename } from 'node:path';
import { readBytes } from '../common/files';
import { decodeText, plural } from '../common/text';
import { messageOf } from '../debugger/session/transport';
import type { Vocabulary } from '../initfiles/installed-vocabulary';
import { environmentOf, lintInit } from '../initfiles/lint';
import { dialectOfName, type InitDialect } from '../initfiles/model';
import { installedVocabulary } from '../runner/launch/vocabulary';
import { printable } from '../view/finding-text';
import type { Invocation } from './options';

const MAX_BYTES = 16 << 20;

export async function lint(invocation: Invocation): Promise<number> {
  if (invocation.operands.length === 0) throw new Error('Name the files to lint: clobberscope lint FILE...');
  const dialectOf = (file: string): InitDialect | undefined =>
    (invocation.one('dialect') as InitDialect | undefined) ?? dialectOfName(basename(file));
  const vocabularies = new Map<InitDialect, Vocabulary | undefined>();
  for (const dialect of new Set(invocation.operands.flatMap((file) => dialectOf(file) ?? []))) {
    vocabularies.set(dialect, await installedVocabulary(dialect));
    if (!vocabularies.get(dialect))
      process.stderr.write(`clobberscope: no ${dialect} answered, so spelling was not checked.\n`);
  }
  let failures = 0;
  const problems = invocation.operands.flatMap((file) => {
    try {
      const decoded = decodeText(readBytes(file, MAX_BYTES));
      const dialect = dialectOf(file);
      if (!dialect) throw new Error(`The name of ${file} has neither "lldb" nor "gdb" in it. Choose with --dialect.`);
      if (decoded.text.includes('\0')) throw new Error(`${file} is not a text file.`);
      return lintInit(decoded, dialect, { ...environmentOf(file), vocabulary: vocabularies.get(dialect) }).map(
        ({ line, severity, code, message, fix }) => ({
          file,
          line: line + 1,
          severity,
          code,
          message,
          fix: fix?.lines.join('\n'),
        }),
      );
    } catch (error) {
      // One unreadable file must not hide the others' problems.
      process.stderr.write(`clobberscope: ${messageOf(error)}\n`);
      failures++;
      return [];
    }
  });
  if (failures === invocation.operands.length) return 2;
  const lines = problems.map(({ file, line, severity, code, message, fix }) => {
    const suggestion = fix?.trim() ? `${fix.trimEnd().replace(/^/gm, '    | ')}\n` : '';
    return `${file}:${line}: ${severity}: ${message} [${code}]\n${suggestion}`;
  });
  const summary = `${problems.length === 0 ? 'No problems' : plural(problems.length, 'problem')} in ${plural(invocation.operands.length - failures, 'file')}.\n`;
  process.stdout.write(
    invocation.one('format') === 'json'
      ? `${JSON.stringify({ version: 1, problems }, undefined, 2)}\n`
      : printable(lines.join('') + summary),
  );
  return failures > 0 ? 2 : Number(problems.some(({ severity }) => severity === 'error'));
}
