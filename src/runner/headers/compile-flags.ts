import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { readBytes } from '../../common/files';
import { decodeText, shellWords } from '../../common/text';

const database = z.array(
  z.object({
    directory: z.string(),
    file: z.string(),
    command: z.string().optional(),
    arguments: z.array(z.string()).optional(),
  }),
);

// Only flags that bear on a layout are taken, so that no plugin is loaded and no file is written.
const WITH_PATH = /^(-I|-isystem|-iquote|-idirafter|-include)(.*)$/;
const WITH_NAME = /^(-D|-U)(.*)$/;
const ALONE =
  /^-(std=[\w+]+|f(no-)?(short-enums|short-wchar|pack-struct(=\d+)?|ms-extensions|(un)?signed-char)|m(no-)?ms-bitfields)$/;

function databaseNear(folder: string): string | undefined {
  const found = ['.', 'build'].map((it) => join(folder, it, 'compile_commands.json')).find(existsSync);
  return found ?? (dirname(folder) === folder ? undefined : databaseNear(dirname(folder)));
}

function sharedLength(a: string, b: string): number {
  const differs = [...a].findIndex((letter, index) => letter !== b[index]);
  return differs < 0 ? a.length : differs;
}

/** The flags of the source file nearest to a header, from the nearest compile_commands.json. */
export function compileFlagsFor(header: string): string[] {
  const path = databaseNear(dirname(header));
  if (!path) return [];
  let entries: z.infer<typeof database>;
  try {
    entries = database.parse(JSON.parse(decodeText(readBytes(path, 1 << 28)).text));
  } catch (error) {
    throw new Error(`${path} is not a list of compile commands.`, { cause: error });
  }
  const nearness = (entry: (typeof entries)[number]): number =>
    sharedLength(header, resolve(entry.directory, entry.file));
  const [entry] = entries.sort((a, b) => nearness(b) - nearness(a));
  const words = entry?.arguments ?? shellWords(entry?.command ?? '');
  return words.flatMap((word, index) => {
    const [, flag, joined] = WITH_PATH.exec(word) ?? WITH_NAME.exec(word) ?? [];
    const value = joined || (words[index + 1] ?? '');
    if (flag && WITH_PATH.test(word)) return [flag, resolve(entry?.directory ?? '', value)];
    // A compiler takes `@name` for a file of more flags, wherever it stands.
    if (flag) return /^[\p{L}_$]/u.test(value) ? [flag, value] : [];
    return ALONE.test(word) ? [word] : [];
  });
}
