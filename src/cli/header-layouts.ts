import { dirname, resolve } from 'node:path';
import { readBytes } from '../common/files';
import { parserFor } from '../common/grammars';
import { decodeText } from '../common/text';
import { ABIS, type Abi } from '../layout/abi';
import { describeLayout, type AbiLayout } from '../layout/comparison';
import { Descriptors } from '../layout/descriptor/descriptors';
import { includeFromDisk } from '../runner/descriptor-files';
import { compileFlagsFor } from '../runner/headers/compile-flags';
import { canCompileHeaders, compiledLayout, type Header } from '../runner/headers/compiled-header';
import { printable } from '../view/finding-text';
import type { Invocation } from './options';

/** What our own parser makes of the text, with the warnings that may bear on it. */
async function parsed(
  invocation: Invocation,
  file: string,
  text: string,
  name: string,
  abi: Abi,
): Promise<{ layout: AbiLayout | Error; warnings: string[] }> {
  const defines = Object.fromEntries(
    invocation.all('define').map((it) => [it.replace(/=.*/, ''), /=(.*)/.exec(it)?.[1] ?? '1']),
  );
  const descriptors = new Descriptors(await parserFor('c'), { abi, defines }, { file, text }, includeFromDisk);
  const { problems, ownNames } = descriptors;
  const warnings = problems
    .filter(({ severity }) => severity === 'warning')
    .map((it) => `${it.file}:${it.line}: warning: ${it.message}`);
  try {
    const type = descriptors.find(name);
    if (type) return { layout: describeLayout(abi.name, type), warnings };
  } catch (error) {
    return { layout: error as Error, warnings };
  }
  const error = problems.find(({ severity }) => severity === 'error');
  const hint = error
    ? `${error.file}:${error.line}: ${error.message}`
    : `It defines: ${ownNames.slice(0, 20).join(', ') || 'no types'}.`;
  return { layout: new Error(`${file} defines no type named ${name} on ${abi.name}. ${hint}`), warnings };
}

/** Undefined for a file that only our own parser is to read. A system header is included by name, so that each ABI finds its own. */
function headerOf(invocation: Invocation, file: string, text: string, isRecoded: boolean): Header | undefined {
  if (invocation.has('no-compiler') || /\.layout$|["\n]/i.test(file) || !canCompileHeaders()) return undefined;
  const system = /^<(.+)>$/.exec(file)?.[1] ?? /^\/usr\/include\/(?:\w+-linux-\w+\/)?(.+)$/.exec(resolve(file))?.[1];
  const flags = [
    ...(system ? [] : compileFlagsFor(resolve(file))),
    ...invocation.all('include').flatMap((it) => ['-I', resolve(it)]),
    ...invocation.all('define').map((it) => `-D${it}`),
  ];
  const standsAlone =
    !system &&
    flags.length === 0 &&
    !/^\s*#\s*(include|import)\s*(?!<std(int|def|bool)\.h>)[<"]|\b(class|namespace|template)\b|::|@interface/m.test(
      text,
    );
  return {
    include: system ? `<${system}>` : `"${resolve(file)}"`,
    text,
    flags: [...flags, ...(isRecoded ? ['-iquote', dirname(resolve(file))] : [])],
    standsAlone,
    isRecoded,
  };
}

export async function headerLayouts(
  invocation: Invocation,
  file: string,
  name: string,
  chosen: readonly Abi[],
): Promise<AbiLayout[]> {
  const { text, encoding } = decodeText(/^<.+>$/.test(file) ? Buffer.alloc(0) : readBytes(file));
  const header = headerOf(invocation, file, text, encoding === 'utf-16');
  const notes = new Set<string>();
  const layoutOn = async (abi: Abi): Promise<AbiLayout | Error> => {
    const own = header && !header.standsAlone ? undefined : await parsed(invocation, file, text, name, abi);
    const isClear = own && !(own.layout instanceof Error) && own.warnings.length === 0;
    const compiled =
      header && !isClear
        ? await compiledLayout(header, name, abi).catch((error: unknown) => error as Error)
        : undefined;
    if (compiled && !(compiled instanceof Error)) return compiled;
    // Our parser knows no flags but -D, and a system header is the host's.
    const mayParse =
      !header ||
      (header.include.startsWith('"') &&
        (header.isRecoded ||
          header.flags.every((it) => it.startsWith('-D') && invocation.all('define').includes(it.slice(2)))));
    const last = own ?? (mayParse ? await parsed(invocation, file, text, name, abi) : undefined);
    if (compiled && (!last || (last.layout instanceof Error && !own)))
      return new Error(`${file} on ${abi.name}: ${compiled.message}.`);
    for (const warning of last?.warnings ?? []) notes.add(warning);
    return last?.layout ?? new Error(`${file} cannot be read.`);
  };
  const results = await Promise.all((chosen.length > 0 ? chosen : ABIS).map(layoutOn));
  const [layouts, errors] = [
    results.filter((it): it is AbiLayout => !(it instanceof Error)),
    results.filter((it) => it instanceof Error),
  ];
  const fatal = layouts.length === 0 || chosen.length > 0 || !header ? errors[0] : undefined;
  for (const { message } of fatal ? [] : errors) notes.add(`clobberscope: left out: ${message}`);
  for (const note of notes) process.stderr.write(`${printable(note)}\n`);
  if (fatal) throw fatal;
  return layouts;
}
