import { basename, normalize, resolve, sep } from 'node:path';
import type { Control } from '../../debugger/capture/backend';
import { isSystemPath, type SourceLibrary } from '../../source/library';

function matchingFiles(paths: readonly string[], wanted: string, sources: SourceLibrary): string[] {
  const exact = paths.filter((path) => sources.localPath(path) === resolve(wanted));
  const tail = sep + normalize(wanted);
  return exact.length > 0
    ? exact
    : paths.filter((path) => !isSystemPath(path) && (sep + normalize(path)).endsWith(tail));
}

/** The addresses of a line. Undefined while no loaded module has its file. */
export async function addressesOfLine(
  control: Control,
  sources: SourceLibrary,
  file: string,
  line: number,
): Promise<bigint[] | undefined> {
  sources.knownPaths = await control.sourceFiles();
  const files = matchingFiles(sources.knownPaths, file, sources);
  const distinct = [...new Set(files.map((path) => normalize(path)))];
  if (distinct.length > 1) throw new Error(`${file} may mean ${distinct.join(' or ')}. Give more of its path.`);
  const addresses = [];
  for (const path of files) addresses.push(...(await control.locate(path, [line])));
  // With _FORTIFY_SOURCE, all the code of a line such as a printf belongs to a function of a system header.
  for (const path of addresses.length === 0 ? files : [])
    addresses.push(...((await control.inlinedCalls?.(path, line)) ?? []));
  if (files.length > 0 && addresses.length === 0)
    throw new Error(`${basename(file)}:${line} has no code. Choose a line that does something.`);
  return files.length > 0 ? addresses : undefined;
}
