import { existsSync, statSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, normalize, posix, resolve, sep } from 'node:path';
import { readTextIfAny } from '../common/files';
import type { GrammarName } from '../common/grammars';
import { InstalledHeaders } from './installed-headers';
import { SourceFile } from './source-file';

export interface SourceOptions {
  /** When the program was built. */
  builtAt?: number;
  /** Read no files: a saved snapshot must not make anything be opened. */
  offline?: boolean;
  /** Pairs of a path prefix in the debug info and the one on this machine. */
  pathMap?: [string, string][];
  /** Where to look for a file that is not where the debug info says, as after -ffile-prefix-map. */
  searchFolders?: string[];
}

/** Installed headers are the library's code, not the user's. */
const SYSTEM_PATHS = [
  /^\/usr\/(include|lib|lib64|[\w.]+-(linux|w64|none)-\w+)\//,
  /\.sdk\/|\/Xcode[^/]*\.app\/|\/include\/c\+\+\//,
  /\/(mingw(32|64|-w64[^/]*)|ucrt64|clang64|msys64\/usr|cygwin(64)?\/usr)\/|\/(Windows Kits|Microsoft Visual Studio)\//i,
  /(^|\/)(libsanitizer|compiler-rt|libgcc|sysdeps)\/|\/gcc-[\d.-]+\/(src|build)\//,
];

export function isSystemPath(path: string): boolean {
  const plain = posix.normalize(path.replaceAll('\\', '/'));
  return SYSTEM_PATHS.some((pattern) => pattern.test(plain));
}

function grammarOf(path: string, text: string, language = ''): GrammarName {
  const extension = extname(path);
  if (/^\.mm?$/.test(extension) || /^obj/i.test(language) || /^@(interface|implementation)\b/m.test(text))
    return 'objc';
  if (/^\.(cc|cpp|cxx|c\+\+|C|hh|hpp|hxx|ipp|tcc|inl)$/.test(extension) || /\+\+/.test(language)) return 'cpp';
  return extension !== '.c' && /^\s*(template\s*<|namespace\s|class\s+\w+)/m.test(text) ? 'cpp' : 'c';
}

/** The user's source files, read once in a session. `get` never waits: it notes what `loadWanted` should read. */
export class SourceLibrary {
  private readonly files = new Map<string, SourceFile | null>();
  private readonly installed = new InstalledHeaders();
  private readonly moved = new Map<string, string>();
  private readonly texts = new Map<string, string | undefined>();
  private readonly wanted = new Map<string, string | undefined>();
  private readonly newerThanBuild = new Set<string>();
  /** Every file that the debug info names, where headers are looked for too. */
  knownPaths: readonly string[] = [];

  /** The language of headers whose own is not known. */
  headerLanguage: string | undefined;
  /** The milliseconds that have gone to reading and parsing. */
  parsingTime = 0;
  private options: SourceOptions;

  constructor(private readonly currentOptions: () => SourceOptions = () => ({})) {
    this.options = currentOptions();
  }

  /** Starts afresh, for a program that may have been rebuilt. */
  reload(): void {
    this.dispose();
    this.newerThanBuild.clear();
    this.options = this.currentOptions();
  }

  /** `null` when the file is not on this machine or is not the user's. */
  get(path: string, language?: string): SourceFile | null | undefined {
    const file = this.files.get(path);
    if (file === undefined) this.wanted.set(path, language);
    return file;
  }

  get loaded(): SourceFile[] {
    return [...this.files.values()].flatMap((file) => file ?? []);
  }

  /** A file of the user's, without parsing it. */
  textOf(path: string): string | undefined {
    const local = this.localPath(path);
    return isSystemPath(local) || this.options.offline ? undefined : this.read(local);
  }

  /** Every known file whose text holds a name. Those not yet parsed are noted as wanted. */
  mentioning(name: string): SourceFile[] {
    for (const path of this.knownPaths) if (!this.files.has(path) && this.textOf(path)?.includes(name)) this.get(path);
    return this.loaded.filter(({ text }) => text.includes(name));
  }

  /**
   * The type that a library function's parameter points to: as its header spells it, then each type in its chain of
   * typedefs.
   */
  pointeeInHeader(file: SourceFile, callee: string, index: number): string[] {
    return this.options.offline ? [] : this.installed.pointeeOf(file, this.knownPaths, callee, index);
  }

  wasEdited(path: string): boolean {
    return this.newerThanBuild.has(this.localPath(path));
  }

  isNewerThanBuild(file: SourceFile): boolean {
    return [file.path, ...file.includes].some((path) => this.newerThanBuild.has(path));
  }

  /** A line of a file that was read, by its path on this machine. */
  lineOf(localPath: string, line: number): string | undefined {
    return this.loaded.find((file) => file.path === localPath)?.lines[line - 1];
  }

  localPath(path: string): string {
    const [from, to] = this.options.pathMap?.find(([prefix]) => path.startsWith(prefix)) ?? ['', ''];
    const mapped = normalize(from === '' ? path : join(to, path.slice(from.length)));
    if (from !== '' || this.options.offline || isSystemPath(path)) return mapped;
    if (!this.moved.has(path) && this.knownPaths.includes(path)) this.moved.set(path, this.search(mapped));
    return this.moved.get(path) ?? mapped;
  }

  /** Finds a file that has moved: the longest suffix of its path that exists under one of the search folders. */
  private search(path: string): string {
    if (isAbsolute(path) && existsSync(path)) return path;
    const parts = path.split(sep);
    const tails = parts.map((_, first) => parts.slice(first).join(sep));
    return (
      tails
        .flatMap((tail) => (this.options.searchFolders ?? []).map((folder) => resolve(folder, `.${sep}${tail}`)))
        .find(existsSync) ?? path
    );
  }

  /** Reads and parses the files that `get` was asked for. Returns whether there were any. */
  async loadWanted(): Promise<boolean> {
    const [wanted, began] = [[...this.wanted], performance.now()];
    for (const [path, language] of wanted) {
      const local = this.localPath(path);
      const text = this.textOf(path);
      const knownLanguage = language ?? (/\.[cm]$/.test(path) ? undefined : this.headerLanguage);
      const parsed =
        text && (await SourceFile.parse(local, text, grammarOf(local, text, knownLanguage), this.readInclude));
      this.files.set(path, parsed || null);
      this.wanted.delete(path);
    }
    this.parsingTime += performance.now() - began;
    return wanted.length > 0;
  }

  dispose(): void {
    for (const file of this.files.values()) file?.dispose();
    this.files.clear();
    this.texts.clear();
    this.moved.clear();
  }

  private read(path: string): string | undefined {
    if (this.texts.has(path)) return this.texts.get(path);
    const text = readTextIfAny(path);
    this.texts.set(path, text);
    if (text !== undefined && statSync(path).mtimeMs > (this.options.builtAt ?? Infinity))
      this.newerThanBuild.add(path);
    return text;
  }

  private readonly readInclude = (name: string, from: string): { path: string; text: string } | undefined => {
    const nearby = ['.', 'include', '../include', '..'].map((folder) => join(dirname(from), folder, name));
    for (const path of [
      ...nearby,
      ...this.knownPaths.filter((known) => known.endsWith(`/${name}`) && !isSystemPath(known)),
    ]) {
      const text = this.read(path);
      if (text !== undefined) return { path, text };
    }
    return undefined;
  };
}
