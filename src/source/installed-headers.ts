import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readTextIfAny } from '../common/files';

const MAX_HEADERS = 400;
const MAX_TYPEDEFS = 8;
const COMMENT = /\/\*[^]*?\*\/|\/\/.*/g;
const INCLUDE = /^[ \t]*#\s*(?:include|import)\s*[<"]([^>"]+)[>"]/gm;
const POINTER_PARAMETER = /^\s*((?:\w+\s+)*?\w+)\s*\*\s*(?:__restrict\w*|restrict)?\s*\w*\s*$/;

function standardFolders(): string[] {
  try {
    const byTarget = readdirSync('/usr/include').filter((name) => /-linux-/.test(name));
    return ['/usr/local/include', '/usr/include', ...byTarget.map((name) => join('/usr/include', name))];
  } catch {
    return ['/usr/local/include', '/opt/homebrew/include'];
  }
}

/**
 * The prototypes of a library that has no debug info. Its headers are searched as text, without their conditions, so
 * a name counts only when every declaration of it agrees.
 */
export class InstalledHeaders {
  private readonly texts = new Map<string, string | undefined>();
  private readonly reached = new Map<string, string[]>();

  /** The type that a parameter points to: as the header spells it, then each type in its chain of typedefs. */
  pointeeOf(
    source: { path: string; text: string },
    knownPaths: readonly string[],
    name: string,
    index: number,
  ): string[] {
    if (!/^\w+$/.test(name)) return [];
    const headers = this.reached.get(source.path) ?? this.follow(source.text, knownPaths);
    this.reached.set(source.path, headers);
    const only = (pattern: RegExp, word: string, read: (text: string) => string | undefined): string | undefined => {
      const matches = headers.filter((text) => text.includes(word)).flatMap((text) => [...text.matchAll(pattern)]);
      const distinct = new Set(matches.map(([, text = '']) => read(text)?.replace(/\s+/g, ' ')));
      return distinct.size === 1 ? [...distinct][0] : undefined;
    };
    const prototype = new RegExp(String.raw`(?<!\breturn)(?<=[\w*])[\s*]+${name}\s*\(([^(){};]*)\)[^{};]*;`, 'g');
    const spellings: string[] = [];
    let type = only(prototype, name, (list) => POINTER_PARAMETER.exec(list.split(',')[index] ?? '')?.[1]);
    while (type && spellings.length < MAX_TYPEDEFS) {
      spellings.push(type);
      type = /^\w+$/.test(type)
        ? only(new RegExp(String.raw`\btypedef\s+([\w\s]+?)\s+${type}\s*;`, 'g'), type, (it) => it)
        : undefined;
    }
    return spellings;
  }

  private follow(text: string, knownPaths: readonly string[]): string[] {
    // The debug info names the headers whose types are used, which shows where the others are.
    const near = knownPaths
      .filter((path) => path.endsWith('.h'))
      .flatMap((path) => [dirname(path), dirname(dirname(path))]);
    const folders = [...new Set([...standardFolders(), ...near])];
    const found = new Map([['', text]]);
    for (const [from, including] of found) {
      for (const [, name = ''] of found.size < MAX_HEADERS ? including.matchAll(INCLUDE) : []) {
        const candidates = [...(from ? [dirname(from)] : []), ...folders].map((folder) => join(folder, name));
        const path = name.endsWith('.h') ? candidates.find((it) => this.read(it) !== undefined) : undefined;
        if (path && !found.has(path)) found.set(path, this.read(path) ?? '');
      }
    }
    return [...found.values()].slice(1);
  }

  private read(path: string): string | undefined {
    if (!this.texts.has(path)) this.texts.set(path, readTextIfAny(path)?.replace(COMMENT, ' '));
    return this.texts.get(path);
  }
}
