import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { readBytes } from '../../common/files';
import { parseJson } from '../../common/json';
import { decodeText, shellWords } from '../../common/text';

const database = z.array(
  z
    .object({
      directory: z.string(),
      file: z.string(),
      command: z.string().optional(),
      arguments: z.array(z.string()).optional(),
    })
    .refine((entry) => entry.command || entry.arguments?.length, 'It needs "command" or "arguments"'),
);

export interface CompileCommand {
  folder: string;
  words: string[];
}

function databaseNear(folder: string): string | undefined {
  const found = ['.', 'build'].map((it) => join(folder, it, 'compile_commands.json')).find(existsSync);
  return found ?? (dirname(folder) === folder ? undefined : databaseNear(dirname(folder)));
}

function readDatabase(path: string): z.infer<typeof database> {
  const { text } = decodeText(readBytes(path, 1 << 28));
  let json: unknown;
  try {
    // The built-in parser is far faster on a large file, but takes no comments and names no line.
    json = JSON.parse(text);
  } catch {
    json = parseJson(text, path);
  }
  const { data, error } = database.safeParse(json);
  if (data) return data;
  const { path: [index, key] = [], message } = error.issues[0] ?? {};
  const where = index === undefined ? '' : `entry ${Number(index) + 1}${key === undefined ? '' : `, "${key}"`}: `;
  throw new Error(`${path} is not a list of compile commands: ${where}${message}.`);
}

function sharedLength(a: string, b: string): number {
  const differs = [...a].findIndex((letter, index) => letter !== b[index]);
  return differs < 0 ? a.length : differs;
}

/** The command of the source file nearest to a header, from the nearest compile_commands.json. */
export function compileCommandNear(header: string): CompileCommand | undefined {
  const path = databaseNear(dirname(header));
  if (!path) return undefined;
  const entries = readDatabase(path).map((entry) => {
    const folder = resolve(dirname(path), entry.directory);
    return { entry, folder, nearness: sharedLength(header, resolve(folder, entry.file)) };
  });
  const [nearest] = entries.sort((a, b) => b.nearness - a.nearness);
  if (!nearest) return undefined;
  const { entry, folder } = nearest;
  // `@FILE` holds more flags. Build systems put those there that would make the line too long.
  const words = (entry.arguments ?? shellWords(entry.command ?? '')).flatMap((word) => {
    const file = word.startsWith('@') ? resolve(folder, word.slice(1)) : undefined;
    return file && existsSync(file) ? shellWords(decodeText(readBytes(file)).text) : word;
  });
  return { folder, words };
}
