/** The C library's thin wrappers of the system calls that write the caller's memory, which no watchpoint sees. */
export const SYSTEM_CALLS = [
  ...['read', 'pread', 'readv', 'preadv', 'preadv2', '__read_nocancel', 'readlink', 'readlinkat', 'getdents64'],
  ...['recv', 'recvfrom', 'recvmsg', 'recvmmsg', 'accept', 'accept4', 'getsockopt', 'getsockname', 'getpeername'],
  ...['ioctl', 'fcntl', 'prctl', 'pipe', 'pipe2', 'socketpair', 'poll', 'ppoll', 'select', 'pselect', 'epoll_wait'],
  ...['stat', 'lstat', 'fstat', 'fstatat', 'statx', 'statfs', 'fstatfs', 'getcwd', 'getxattr', 'getrandom'],
  ...['wait4', 'waitid', 'uname', 'sysinfo', 'times', 'getrlimit', 'getrusage', 'getgroups', 'msgrcv', 'mq_receive'],
  ...['sysctl', 'sysctlbyname', 'syscall'],
];

export function isSystemCallInstruction(text: string): boolean {
  return /^(syscall|sysenter|int\s+\$?0x80|svc|sc\b|ecall)/.test(text);
}
