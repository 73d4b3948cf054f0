import type { Abi } from '../abi';

export interface DescriptorTarget {
  abi: Abi;
  libc?: 'glibc' | 'musl' | 'unknown';
  defines?: Readonly<Record<string, string>>;
}

const BY_ARCH: Partial<Record<string, string>> = {
  x86_64: '__x86_64__ __amd64__',
  i386: '__i386__',
  aarch64: '__aarch64__',
  arm: '__arm__',
  powerpc: '__powerpc__ __PPC__',
};

export function targetMacros({
  abi,
  libc = abi.os === 'linux' ? 'glibc' : 'unknown',
  defines,
}: DescriptorTarget): Record<string, string> {
  const { os, arch, pointerSize, longSize, byteOrder } = abi;
  const flags = [
    '__STDC__',
    BY_ARCH[arch],
    { linux: '__linux__ __unix__', macos: '__APPLE__ __MACH__', windows: '_WIN32', unknown: '' }[os],
    os === 'windows' && pointerSize === 8 && '_WIN64',
    os === 'windows' && arch === 'x86_64' && '_M_X64 _M_AMD64',
    os === 'macos' && arch === 'aarch64' && '__arm64__',
    longSize === 8 && '__LP64__ _LP64',
    pointerSize === 4 && '__ILP32__',
    byteOrder === 'big' ? '__BIG_ENDIAN__' : '__LITTLE_ENDIAN__',
    libc === 'musl' && '__MUSL__',
    !abi.signedChar && '__CHAR_UNSIGNED__',
  ];
  const orders = ['__%', '%', '__ORDER_%__'].flatMap((form) => [
    [form.replace('%', 'LITTLE_ENDIAN'), '1234'],
    [form.replace('%', 'BIG_ENDIAN'), '4321'],
  ]);
  return {
    ...Object.fromEntries(flags.flatMap((names) => (names ? names.split(' ').map((name) => [name, '1']) : []))),
    ...Object.fromEntries(orders),
    ...Object.fromEntries(
      ['__BYTE_ORDER', 'BYTE_ORDER', '__BYTE_ORDER__'].map((name) => [name, byteOrder === 'big' ? '4321' : '1234']),
    ),
    ...(libc === 'glibc' ? { __GLIBC__: '2' } : {}),
    ...(os === 'windows' ? { _MSC_VER: '1930' } : { __GNUC__: '12' }),
    // glibc's own name. The x32 ABI has such atomics with 32-bit pointers.
    __HAVE_64B_ATOMICS: String(Number(pointerSize === 8 || arch === 'x86_64')),
    __SIZEOF_POINTER__: String(pointerSize),
    __SIZEOF_LONG__: String(longSize),
    __WORDSIZE: String(pointerSize * 8),
    __STDC_VERSION__: '201710L',
    __CHAR_BIT__: '8',
    CHAR_BIT: '8',
    UINTPTR_MAX: String(2n ** BigInt(pointerSize * 8) - 1n),
    SIZE_MAX: String(2n ** BigInt(pointerSize * 8) - 1n),
    ...{ UCHAR_MAX: '255', SHRT_MAX: '32767', USHRT_MAX: '65535', INT_MAX: '2147483647', UINT_MAX: '4294967295' },
    LONG_MAX: String(2n ** BigInt(longSize * 8 - 1) - 1n),
    ULONG_MAX: String(2n ** BigInt(longSize * 8) - 1n),
    LLONG_MAX: '9223372036854775807',
    ULLONG_MAX: '18446744073709551615',
    UINT32_MAX: '4294967295',
    UINT64_MAX: '18446744073709551615',
    __extension__: '',
    __BEGIN_DECLS: '',
    __END_DECLS: '',
    ...defines,
  } as Record<string, string>;
}

/** Macros that only some targets define. An `#if` that tests one where it is undefined gets no warning. */
export const TARGET_FLAG =
  /^(__(x86_64|amd64|i386|aarch64|arm|arm64|powerpc|PPC|linux|unix|APPLE|MACH|LP64|ILP32|BIG_ENDIAN|LITTLE_ENDIAN|GLIBC|MUSL|GNUC)__|_LP64|_WIN32|_WIN64|_MSC_VER|_M_X64|_M_AMD64|__cplusplus)$/;
