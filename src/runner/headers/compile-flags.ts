import { resolve } from 'node:path';
import { compileCommandNear } from './compile-database';

// Only flags that bear on a layout are taken, so that no plugin is loaded and no file is written.
const WITH_PATH = /^(-I|-isystem|-iquote|-idirafter|-imacros|-include(?!-pch))(.*)$/;
const WITH_NAME = /^(-D|-U)(.*)$/;
const ALONE =
  /^-(std=[\w+]+|f(no-)?(short-enums|short-wchar|pack-struct(=\d+)?|ms-extensions|(un)?signed-char)|m(no-)?ms-bitfields)$/;

/** The flags that the build would give to a source file beside a header. */
export function compileFlagsFor(header: string): string[] {
  const { folder = '', words: all = [] } = compileCommandNear(header) ?? {};
  // CMake writes `-Xclang -include -Xclang FILE` for a precompiled header.
  const words = all.filter((word) => word !== '-Xclang');
  return words.flatMap((word, index) => {
    const [, flag, joined] = WITH_PATH.exec(word) ?? WITH_NAME.exec(word) ?? [];
    const value = joined || (words[index + 1] ?? '');
    if (flag && WITH_PATH.test(word)) return [flag, resolve(folder, value)];
    // A compiler takes `@name` for a file of more flags, wherever it stands.
    if (flag) return /^[\p{L}_$]/u.test(value) ? [flag, value] : [];
    return ALONE.test(word) ? [word] : [];
  });
}
