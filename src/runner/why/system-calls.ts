import type { Control } from '../../debugger/capture/backend';
import type { KernelOutput } from '../../debugger/protocol/run-messages';
import { overlaps, type Range, type Snapshot } from '../../snapshot/snapshot';

/** Arguments count from 0. A struct's size is the largest that a supported system gives it. */
const fixed = (pointer: number, bytes: number): KernelOutput => ({ pointer, bytes });
const counted = (pointer: number, count: number, bytes = 1): KernelOutput => ({ pointer, count, bytes });
const withLength = (pointer: number): KernelOutput[] => [{ pointer, lengthAt: pointer + 1 }, fixed(pointer + 1, 8)];
const each = (names: string, ...outputs: KernelOutput[]): [string, KernelOutput[]][] =>
  names.split(' ').map((name) => [name, outputs]);

const [STAT, STATX, STATFS, RUSAGE, TIME, FD_SET, SIGINFO, UTSNAME] = [144, 256, 2168, 144, 16, 128, 128, 1280];
/** An ioctl's number has 14 bits for the size of its argument. */
const IOCTL = 1 << 14;

/** The C library's thin wrappers of the system calls that write the caller's memory, which no watchpoint sees. */
const WRITING = [
  ...each('read pread __read_nocancel recv readlink getdents64 mq_receive listxattr', counted(1, 2)),
  ...each('readlinkat getxattr', counted(2, 3)),
  ...each('getcwd getrandom getentropy', counted(0, 1)),
  ...each('readv preadv preadv2', { pointer: 1, count: 2, holds: 'iovec' }),
  ...each('recvmsg', { pointer: 1, holds: 'msghdr' }),
  ...each('recvmmsg', { pointer: 1, count: 2, holds: 'msghdr' }),
  ...each('recvfrom', counted(1, 2), ...withLength(4)),
  ...each('accept accept4 getsockname getpeername', ...withLength(1)),
  ...each('getsockopt', ...withLength(3)),
  ...each('ioctl', fixed(2, IOCTL)),
  ...each('fcntl', fixed(2, 1024)),
  ...each('prctl', fixed(1, 16)),
  ...each('pipe pipe2', fixed(0, 8)),
  ...each('socketpair', fixed(3, 8)),
  ...each('poll ppoll', counted(0, 1, 8)),
  ...each('select pselect', fixed(1, FD_SET), fixed(2, FD_SET), fixed(3, FD_SET), fixed(4, TIME)),
  ...each('epoll_wait epoll_pwait', counted(1, 2, 16)),
  ...each('stat lstat fstat', fixed(1, STAT)),
  ...each('fstatat', fixed(2, STAT)),
  ...each('statx', fixed(4, STATX)),
  ...each('statfs fstatfs', fixed(1, STATFS)),
  ...each('wait4', fixed(1, 4), fixed(3, RUSAGE)),
  ...each('waitid', fixed(2, SIGINFO)),
  ...each('uname', fixed(0, UTSNAME)),
  ...each('sysinfo times', fixed(0, 128)),
  ...each('getrlimit getrusage getitimer', fixed(1, RUSAGE)),
  ...each('clock_nanosleep', fixed(3, TIME)),
  ...each('getgroups', counted(1, 0, 4)),
  ...each('sched_getaffinity', counted(2, 1)),
  // The size that it is given leaves out the message's type, a long.
  ...each('msgrcv', { ...counted(1, 2), header: 8 }),
  ...each('sysctl', ...withLength(2)),
  ...each('sysctlbyname', ...withLength(1)),
  // Any argument of a raw call may be a buffer that the next one measures, or a struct.
  ...each(
    'syscall',
    ...[1, 2, 3, 4].map((pointer) => ({ ...counted(pointer, pointer + 1), least: 512 })),
    fixed(5, 512),
  ),
];

/** These replace the memory at an address, with zeroes, a file's content or a moved block. */
const MAPPING = [
  ...each('mmap', { count: 1 }),
  ...each('mremap', { count: 2 }),
  ...each('sbrk', { count: 0 }),
  ...each('madvise', counted(0, 1)),
];

export const KERNEL_OUTPUTS: Record<string, KernelOutput[]> = Object.fromEntries([...WRITING, ...MAPPING]);

const ARGUMENT_REGISTERS: Partial<Record<string, string[]>> = {
  x86_64: ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'],
  aarch64: ['x0', 'x1', 'x2', 'x3', 'x4', 'x5'],
};

/**
 * What each system call wrapper writes, by its address. Mapping calls are left out, since a traced subject is mapped
 * already.
 */
export async function systemCallsIn(control: Control): Promise<Map<bigint, KernelOutput[]>> {
  const addresses = await control.symbols(WRITING.map(([name]) => name));
  return new Map(WRITING.flatMap(([, outputs], index) => (addresses[index] ? [[addresses[index], outputs]] : [])));
}

/**
 * Whether a system call may write `range`, judged by its arguments at the wrapper's first instruction. If they do not
 * tell, it is true only in a single-threaded program.
 */
export async function mayWrite(
  control: Control,
  { target, threadId, threadCount }: Snapshot,
  outputs: readonly KernelOutput[],
  range: Range,
): Promise<boolean> {
  const names = ARGUMENT_REGISTERS[target.arch];
  const values = names ? await control.registers(threadId, names) : [];
  return outputs.some(({ pointer = 0, count, bytes, header = 0, least = 0 }) => {
    const [address, number] = [values[pointer], count === undefined ? 1n : values[count]];
    if (typeof address !== 'bigint' || typeof number !== 'bigint' || bytes === undefined) return threadCount === 1;
    return overlaps({ address, size: Math.max(least, header + Number(BigInt.asUintN(32, number)) * bytes) }, range);
  });
}

export function isSystemCallInstruction(text: string): boolean {
  return /^(syscall|sysenter|int\s+\$?0x80|svc|sc\b|ecall)/.test(text);
}
