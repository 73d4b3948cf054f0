import { resolve } from 'node:path';
import { readTextIfAny } from '../../common/files';
import { badValue, entriesOf, pathOf, UnsupportedLaunchError, wordOf, type Configuration } from './configuration';

type Environment = Record<string, string>;

const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*(.*?)[ \t]*$/gm;

/** CodeLLDB reads its file with the dotenvy library, which knows comments after a value, escapes and `$NAME`. */
function dotenvValue(text: string, known: Environment): string {
  const expand = (part: string): string =>
    part.replace(/\\(.)|\$\{([^}]*)\}|\$([A-Za-z0-9]+)/g, (_, escaped?: string, braced?: string, bare?: string) => {
      const name = braced ?? bare ?? '';
      return escaped?.replace('n', '\n') ?? process.env[name] ?? known[name] ?? '';
    });
  return text.replace(
    /'([^']*)'|"((?:\\.|[^"\\])*)"|((?:\\.|[^\s'"\\])+)|\s+#.*/g,
    (_, single?: string, double?: string, bare?: string) => single ?? expand(double ?? bare ?? ''),
  );
}

function fileEnvironment(text: string, type: unknown): Environment {
  const env: Environment = {};
  for (const [, name = '', value = ''] of text.matchAll(ASSIGNMENT))
    env[name] = type === 'lldb' ? dotenvValue(value, env) : value.replace(/^(["'])(.*)\1$/, '$2');
  return env;
}

function listedEnvironment(key: string, listed: unknown): Environment {
  if (listed !== undefined && typeof listed !== 'object') throw badValue(key, 'names with values', listed);
  const pairs = entriesOf(listed).flatMap(([name, value]): [string, string][] => {
    if (typeof name !== 'string' || !/^[^=\0]+$/.test(name)) throw badValue(key, 'a name for each value', listed);
    if (value === null && name in process.env)
      throw new UnsupportedLaunchError(`"${key}" removes the variable ${name}`);
    if (value === null) return [];
    const word = wordOf(value);
    if (word === undefined) throw badValue(key, `text for ${name}`, value ?? null);
    return [[name, word]];
  });
  return Object.fromEntries(pairs);
}

/** The variables that a launch configuration sets. As the adapters do, it goes on without a file that is missing. */
export function environmentOf(
  configuration: Configuration,
  folder: string,
  onNote: (note: string) => void,
): Environment {
  const file = pathOf(configuration, 'envFile');
  const text = file === undefined ? '' : readTextIfAny(resolve(folder, file));
  if (text === undefined) onNote(`The environment file ${file} cannot be read, so the program runs without it.`);
  return {
    ...fileEnvironment(text ?? '', configuration.type),
    ...listedEnvironment('environment', configuration.environment),
    ...listedEnvironment('env', configuration.env),
  };
}
