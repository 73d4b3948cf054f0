import type { ByteOrder, TypeLayout } from './types';

export interface Abi {
  name: string;
  arch: string;
  os: 'linux' | 'macos' | 'windows' | 'unknown';
  pointerSize: number;
  longSize: number;
  /** The alignment of `long long` and `double` inside a record. */
  wideAlign: number;
  longDouble: { size: number; align: number };
  /** What a bare `aligned` attribute means. */
  largestAlign: number;
  signedChar: boolean;
  byteOrder: ByteOrder;
  /** `arm`: unnamed bit-fields align the record too. `microsoft`: each run of bit-fields has a unit of its own. */
  bitfields: 'sysv' | 'arm' | 'microsoft';
}

const LP64 = {
  os: 'linux',
  pointerSize: 8,
  longSize: 8,
  wideAlign: 8,
  longDouble: { size: 16, align: 16 },
  largestAlign: 16,
  signedChar: true,
  byteOrder: 'little',
  bitfields: 'sysv',
} as const;
const ILP32 = { ...LP64, pointerSize: 4, longSize: 4 } as const;
const PLAIN_DOUBLE = { size: 8, align: 8 };

export const ABIS: readonly [Abi, ...Abi[]] = [
  { ...LP64, name: 'x86_64-linux', arch: 'x86_64' },
  { ...ILP32, name: 'i386-linux', arch: 'i386', wideAlign: 4, longDouble: { size: 12, align: 4 } },
  { ...LP64, name: 'aarch64-linux', arch: 'aarch64', signedChar: false, bitfields: 'arm' },
  {
    ...ILP32,
    name: 'arm-linux',
    arch: 'arm',
    signedChar: false,
    bitfields: 'arm',
    longDouble: PLAIN_DOUBLE,
    largestAlign: 8,
  },
  { ...ILP32, name: 'powerpc-linux', arch: 'powerpc', signedChar: false, byteOrder: 'big' },
  { ...LP64, name: 'arm64-macos', arch: 'aarch64', os: 'macos', longDouble: PLAIN_DOUBLE },
  {
    ...LP64,
    name: 'x86_64-windows',
    arch: 'x86_64',
    os: 'windows',
    longSize: 4,
    longDouble: PLAIN_DOUBLE,
    bitfields: 'microsoft',
  },
];

/** The nearest ABI to a debugged program, with the program's own system, pointer width and byte order. */
export function abiOf(target: Pick<Abi, 'arch' | 'os' | 'pointerSize' | 'byteOrder'>): Abi {
  const { arch, os, pointerSize, byteOrder } = target;
  const sameCpu = ABIS.filter((abi) => abi.arch === arch && abi.pointerSize === pointerSize);
  const exact = sameCpu.find((abi) => abi.os === os && abi.byteOrder === byteOrder);
  const nearest = sameCpu[0] ?? (pointerSize === 8 ? LP64 : ILP32);
  return (
    exact ?? {
      ...nearest,
      name: `${arch}-${os}`,
      arch,
      os,
      pointerSize,
      byteOrder,
      longSize: os === 'windows' ? 4 : pointerSize,
    }
  );
}

/** What a well-known typedef stands for. `intptr` is the integer as wide as a pointer. */
function standardName(name: string, { os, pointerSize }: Abi): string | undefined {
  const [, unsigned, bits] =
    /^(?:__)?(u_?)?int(?:_least)?(8|16|32|64)_t$/.exec(name) ??
    /^(?:__)?(?:(u)|s)(8|16|32|64)$/.exec(name) ??
    /^(?:(U)|S)Int(8|16|32|64)$/.exec(name) ??
    [];
  if (bits) return `${unsigned ? 'unsigned' : 'signed'} ${{ 8: 'char', 16: 'short', 32: 'int' }[bits] ?? 'long long'}`;
  const [mac, windows] = [os === 'macos', os === 'windows'];
  const groups: [string, string][] = [
    ['size_t uintptr_t NSUInteger pthread_t', 'unsigned intptr'],
    ['ssize_t intptr_t ptrdiff_t NSInteger CFIndex time_t', 'intptr'],
    ['off_t clock_t', 'long'],
    ['u_long ulong CFOptionFlags CFTypeID', 'unsigned long'],
    ['intmax_t off64_t loff_t', 'long long'],
    ['uintmax_t', 'unsigned long long'],
    ['pid_t key_t OSStatus', 'int'],
    ['uid_t gid_t id_t socklen_t in_addr_t useconds_t char32_t u_int uint', 'unsigned int'],
    ['in_port_t char16_t unichar UniChar u_short ushort', 'unsigned short'],
    ['u_char Boolean', 'unsigned char'],
    ['NSTimeInterval CFTimeInterval', 'double'],
    ['CGFloat', pointerSize === 8 ? 'double' : 'float'],
    ['BOOL', windows ? 'int' : 'signed char'],
    ['wchar_t', windows ? 'unsigned short' : 'int'],
    ['mode_t', mac || windows ? 'unsigned short' : 'unsigned int'],
    ['sa_family_t', mac ? 'unsigned char' : 'unsigned short'],
    ['suseconds_t', mac ? 'int' : 'long'],
    ['dev_t', mac || windows ? 'unsigned int' : 'unsigned long long'],
    ['ino_t', windows ? 'unsigned short' : 'unsigned long'],
  ];
  return groups.find(([names]) => names.split(' ').includes(name))?.[1];
}

/** A type of the language itself, or a stdint, POSIX or Foundation integer name. */
export function primitiveType(name: string, abi: Abi): TypeLayout | undefined {
  const words = (standardName(name, abi) ?? name).split(/\s+/);
  const unsigned = words.includes('unsigned');
  const core = words.filter(
    (word) => !/^(un)?signed$/.test(word) && (word !== 'int' || !words.some((it) => /^(long|short)$/.test(it))),
  );
  const integer = (size: number): TypeLayout => ({
    name,
    kind: 'int',
    size,
    align: size === 8 ? abi.wideAlign : size,
    signed: !unsigned,
  });
  switch (core.sort().join(' ')) {
    case 'void':
      return { name, kind: 'void', size: 0, align: 1 };
    case 'bool':
    case '_Bool':
      return { name, kind: 'bool', size: 1, align: 1 };
    case 'char':
      return { ...integer(1), char: true, signed: words.length === 1 ? abi.signedChar : !unsigned };
    case 'short':
      return integer(2);
    case '':
    case 'int':
      return name === '' ? undefined : integer(4);
    case 'long':
      return integer(abi.longSize);
    case 'intptr':
      return integer(abi.pointerSize);
    case 'long long':
      return integer(8);
    case '__int128':
    case '__int128_t':
    case '__uint128_t':
      return abi.pointerSize === 8 ? { ...integer(16), signed: !unsigned && name !== '__uint128_t' } : undefined;
    case 'float':
      return { name, kind: 'float', size: 4, align: 4 };
    case 'double':
      return { name, kind: 'float', size: 8, align: abi.wideAlign };
    case 'double long':
      return { name, kind: 'float', ...abi.longDouble };
    default:
      return undefined;
  }
}
