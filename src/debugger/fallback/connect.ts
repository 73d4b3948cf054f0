import type { Target } from '../../snapshot/snapshot';
import type { Backend, FrameRef, Learn } from '../capture/backend';
import type { Dialect, Link } from '../dialects/dialect';
import type { SessionState } from '../session/session-state';
import { StaleError } from '../session/transport';
import { DapPrimitives } from './dap-primitives';
import { FallbackBackend } from './fallback-backend';
import { MiControl } from './mi-control';
import { MiPrimitives, type MiChannel } from './mi-primitives';
import { integerOf, type Primitives } from './primitives';

/** The adapter cannot give what a memory layout needs. */
export class UnsupportedError extends Error {}

const ARCH_BY_REGISTER: [string, string][] = [
  ['rip', 'x86_64'],
  ['eip', 'i386'],
  ['x28', 'aarch64'],
  ['xer', 'powerpc'],
  ['r12', 'arm'],
];

/** A backend for a debugger without the probe: through GDB/MI if the adapter passes it on, else through plain DAP. */
export async function connectWithoutPython(
  dialect: Dialect,
  link: Link,
  state: SessionState,
  learn: Learn,
): Promise<Backend> {
  if (!state.stop) throw new StaleError();
  const at = state.viewed ?? { threadId: state.stop.threadId, level: 0 };
  if (dialect.mi) {
    const mi: MiChannel = dialect.mi.bind(dialect, link);
    const primitives = new MiPrimitives(mi);
    const control = new MiControl(mi, primitives, state);
    return new FallbackBackend('machine', await describeTarget(primitives, at), primitives, learn, control);
  }
  if (!link.capabilities.supportsReadMemoryRequest && dialect.name !== 'lldb-dap') {
    throw new UnsupportedError('This debug adapter cannot read memory.');
  }
  const primitives = new DapPrimitives(link, dialect);
  return new FallbackBackend('plain', await describeTarget(primitives, at), primitives, learn);
}

async function describeTarget(primitives: Primitives, at: FrameRef): Promise<Target> {
  await primitives.frames(at, 1);
  const pointerSize = Number(await integerOf(primitives, at, 'sizeof(void *)'));
  const pc = await integerOf(primitives, at, '(unsigned long)$pc');
  const word = pc === undefined ? undefined : await integerOf(primitives, at, `*(unsigned int *)${pc}`);
  const bytes = pc === undefined ? undefined : await primitives.read({ address: pc, size: 4 }, at);
  if (!pointerSize || word === undefined || bytes?.length !== 4) {
    throw new UnsupportedError('This debug adapter does not evaluate C expressions such as sizeof(void *) and $pc.');
  }
  const registers = await primitives.registerNames(at);
  const glibc = await primitives.findSymbol?.('function', '__libc_start_main');
  return {
    arch: ARCH_BY_REGISTER.find(([register]) => registers.includes(register))?.[1] ?? 'unknown',
    os: glibc || registers.includes('fs_base') ? 'linux' : 'unknown',
    libc: glibc && (await primitives.findSymbol?.('function', 'gnu_get_libc_version')) ? 'glibc' : 'unknown',
    pointerSize,
    byteOrder: BigInt(Buffer.from(bytes).readUInt32LE()) === word ? 'little' : 'big',
  };
}
