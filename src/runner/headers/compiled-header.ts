import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { toolOptions } from '../../common/tools';
import { typesInBinary } from '../../debugger/capture/binary-types';
import { findDebugger, findExecutable } from '../../debugger/launch/discover';
import { HOST } from '../../debugger/launch/host';
import type { Abi } from '../../layout/abi';
import { describeLayout, type AbiLayout } from '../../layout/comparison';

export interface Header {
  /** As `#include` takes it, with its quotes or brackets. */
  include: string;
  text: string;
  flags: string[];
  /** The file is UTF-16, which compilers cannot read, so `text` is compiled in its place. */
  isRecoded: boolean;
  /** It is plain C that needs nothing else, which our own parser reads faster. */
  standsAlone: boolean;
}

const TRIPLES: Partial<Record<string, string>> = {
  'x86_64-linux': 'x86_64-linux-gnu',
  'i386-linux': 'i686-linux-gnu',
  'aarch64-linux': 'aarch64-linux-gnu',
  'arm-linux': 'arm-linux-gnueabihf',
  'powerpc-linux': 'powerpc-linux-gnu',
  'arm64-macos': 'arm64-apple-macos11',
  'x86_64-windows': 'x86_64-w64-mingw32',
};

/** The compiler could not read the header for one ABI. */
export class HeaderError extends Error {}

function isHost({ arch, os }: Abi): boolean {
  return arch === HOST.arch && os === HOST.os;
}

/** Another ABI gets its own system headers or none, since the host's would give the host's layouts. */
function compilerFor(abi: Abi): string[] | undefined {
  const clang = findExecutable('clang');
  const triple = TRIPLES[abi.name];
  if (isHost(abi)) {
    const gcc = clang ? undefined : findExecutable('gcc');
    return clang ? [clang, '-fstandalone-debug'] : gcc ? [gcc, '-femit-class-debug-always'] : undefined;
  }
  if (!clang || !triple) return undefined;
  const sharesHeaders = abi.name === 'i386-linux' && existsSync('/usr/include/x86_64-linux-gnu/gnu/stubs-32.h');
  const own = [
    `/usr/${triple}/include`,
    `/usr/include/${triple}`,
    ...(sharesHeaders ? ['/usr/include/x86_64-linux-gnu'] : []),
  ].filter(existsSync);
  const headers =
    own.length > 0
      ? [...own, ...(abi.os === 'linux' ? ['/usr/include'] : [])].flatMap((it) => ['-idirafter', it])
      : ['-ffreestanding'];
  return [clang, `--target=${triple}`, '-fstandalone-debug', '-nostdlibinc', ...headers];
}

export function canCompileHeaders(): boolean {
  return ['clang', 'gcc'].some(findExecutable) && ['lldb-dap', 'lldb', 'gdb'].some(findExecutable);
}

function languagesOf({ include, text }: Header, type: string): string[] {
  if (/^\s*@(interface|class|protocol)\b/m.test(text)) return ['objective-c'];
  const isCplusplus = /\.(hh|hpp|hxx|cc|cpp|cxx)"$/.test(include) || /::|<|^class /.test(type);
  return isCplusplus ? ['c++'] : ['c', 'c++'];
}

/** Returns the first error, or nothing when it compiled. */
function compile([compiler = '', ...args]: string[]): Promise<string | undefined> {
  return new Promise((resolve) => {
    execFile(compiler, args, toolOptions(), (error, _, stderr) =>
      resolve(error ? (/^.*error: .*$/m.exec(stderr)?.[0] ?? error.message) : undefined),
    );
  });
}

/** Has a compiler read the header, and takes the type's layout from the debug info that it writes. Nothing is run. */
export async function compiledLayout(header: Header, type: string, abi: Abi): Promise<AbiLayout> {
  const compiler = compilerFor(abi);
  if (!compiler) throw new HeaderError(`${abi.name} needs clang`);
  if (/[^\p{L}\p{N}_$:<>,*\s[\]-]/u.test(type)) throw new HeaderError(`${type} is not the name of a type`);
  const folder = mkdtempSync(resolve(tmpdir(), 'clobberscope-'));
  const [source, object] = [join(folder, 'type'), join(folder, 'type.o')];
  const errors: string[] = [];
  try {
    for (const language of languagesOf(header, type)) {
      const flags = header.flags.filter(
        (flag) => !flag.startsWith('-std=') || flag.includes('++') === (language === 'c++'),
      );
      const spellings = /^(struct|union|enum|class) |::|</.test(type)
        ? [type]
        : ['', 'struct ', 'union ', 'enum '].map((tag) => tag + type);
      for (const spelling of spellings) {
        const lines = [
          header.isRecoded ? header.text : `#include ${header.include}`,
          `typedef ${spelling} clobberscope_type;`,
          'typedef char clobberscope_alignment[__alignof__(clobberscope_type)];',
        ];
        writeFileSync(
          source,
          [...lines, 'clobberscope_type *clobberscope_a;', 'clobberscope_alignment clobberscope_b;', ''].join('\n'),
        );
        const error = await compile([
          ...compiler,
          ...flags,
          '-gdwarf-4',
          '-w',
          '-c',
          '-x',
          language,
          source,
          '-o',
          object,
        ]);
        if (error === undefined) return await layoutIn(object, abi);
        errors.push(error);
        // The header itself is at fault, however the type is spelt.
        if (!error.startsWith(source) || /not found|No such file/.test(error)) break;
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const missing = errors
    .map((it) => /'(.*)' file not found|error: (.*): No such file/.exec(it)?.slice(1).find(Boolean))
    .find(Boolean);
  if (missing)
    throw new HeaderError(
      isHost(abi) ? `${missing} was not found; give its folder with -I` : `${missing} is not installed for this ABI`,
    );
  const inHeader = errors.every((it) => !it.startsWith(source));
  throw new HeaderError(inHeader ? (errors[0] ?? '') : `it defines no complete type named ${type}`);
}

async function layoutIn(object: string, abi: Abi): Promise<AbiLayout> {
  // GDB is mostly built for one CPU, and LLDB for all.
  const forAll = isHost(abi)
    ? undefined
    : ((abi.os === 'linux' ? findExecutable('gdb-multiarch') : undefined) ??
      findExecutable('lldb-dap') ??
      findExecutable('lldb'));
  const installed = findDebugger(undefined, forAll);
  const [type, alignment] = (await typesInBinary(installed, object, 'clobberscope_type', 'clobberscope_alignment'))
    .types;
  if (!type || !alignment) throw new HeaderError(`${installed.name} cannot read debug info for this ABI`);
  return describeLayout(abi.name, { ...type, layout: { ...type.layout, align: alignment.layout.size } });
}
