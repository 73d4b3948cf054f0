import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { toJson } from '../../snapshot/schema';
import { contains, overlaps, type Range, type Target } from '../../snapshot/snapshot';
import { mappingsOf, modulesIn, type Mapping } from '../private/address-space';
import { moduleCode } from './elf-code';
import { MIRROR, ModulePatch, nearJump } from './module-patch';

/** What the patcher asks of the debugger. */
export interface PatchHost {
  systemCall(number: number, args: bigint[]): Promise<bigint>;
  addTrampolines(range: Range): Promise<void>;
}

/** Addresses in the running process. */
export interface WatchPlaces {
  entries: bigint[];
  watchedFrames: bigint[];
}

/** The latest patch of each module, which the next run can often use again. */
export type PatchCache = Map<string, { key: string; patch: ModulePatch }>;

const [MMAP, MADVISE] = [9, 28];
const [READ_WRITE, READ_EXECUTE, PRIVATE_ANONYMOUS_NOREPLACE, WIPE_ON_FORK] = [3n, 5n, 0x100022n, 18n];
const PAGE = 4096n;
/**
 * How far the trampolines lie from their module: too far to shift the program's own mappings, but within a 32-bit jump.
 */
const DISTANCE = 5n << 28n;
const MAX_GROWTH = 24;

export function canPatch({ arch, os }: Target): boolean {
  return arch === 'x86_64' && os === 'linux' && process.platform === 'linux';
}

/**
 * Software watchpoints for a private process. It patches the code so that each store through a pointer first tests its
 * address.
 */
export class StorePatcher {
  /** Modules whose stores are not seen. */
  readonly unpatched: string[] = [];
  private readonly patches = new Map<bigint, ModulePatch | undefined>();
  private readonly memory: number;
  private tableAddress: bigint | undefined;

  constructor(
    private readonly processId: number,
    private readonly host: PatchHost,
    private readonly cache: PatchCache,
  ) {
    this.memory = openSync(`/proc/${processId}/mem`, 'r+');
  }

  /**
   * The address of the table of watched ranges, mapped on first use. It is wiped on fork, so that a child hits no trap.
   */
  async table(): Promise<bigint> {
    if (this.tableAddress !== undefined) return this.tableAddress;
    const address = this.freeSpace(1n << 44n, Number(PAGE), PAGE);
    await this.map(address, Number(PAGE), READ_WRITE);
    await this.host.systemCall(MADVISE, [address, PAGE, WIPE_ON_FORK]);
    return (this.tableAddress = address);
  }

  /** Patches each module that has been loaded since the last call. */
  async patchNewModules({ entries, watchedFrames }: WatchPlaces): Promise<void> {
    const modules = modulesIn(mappingsOf(this.processId));
    for (const base of this.patches.keys())
      if (!modules.some(({ address }) => address === base)) this.patches.delete(base);
    for (const module of modules) {
      // The loader holds the debugger's own breakpoints.
      if (this.patches.has(module.address) || /^ld[-.]/.test(basename(module.path))) continue;
      const inside = (addresses: bigint[]): number[] =>
        addresses.filter((it) => contains(module, it)).map((it) => Number(it - module.address));
      const patch = await this.patch(module, inside(entries), inside(watchedFrames));
      this.patches.set(module.address, patch);
      if (!patch) this.unpatched.push(basename(module.path));
    }
  }

  /** The address of the original instruction, for a pc in a trampoline. */
  originOf(pc: bigint): bigint | undefined {
    for (const [base, patch] of this.patches) {
      const origin = patch?.trampolines.originOf(Number(pc - base));
      if (origin !== undefined) return base + BigInt(origin);
    }
    return undefined;
  }

  /**
   * Where to resume after a trap inside a moved block: at the instruction's copy. If a jump fits, it replaces the trap.
   */
  resumeAddress(pc: bigint): bigint | undefined {
    for (const [base, patch] of this.patches) {
      const position = Number(pc - 1n - base);
      const { copy, hasRoom } = patch?.copyOf(position) ?? {};
      if (copy === undefined) continue;
      if (hasRoom) this.write(pc - 1n, nearJump(position, copy));
      return base + BigInt(copy);
    }
    return undefined;
  }

  close(): void {
    closeSync(this.memory);
  }

  private async patch(module: Mapping, entries: number[], watchedFrames: number[]): Promise<ModulePatch | undefined> {
    const base = module.address;
    const code = moduleCode((offset, size) => this.read(base + BigInt(offset), size));
    if (!code?.functions.length) return undefined;
    const low = base < 2n * DISTANCE;
    const step = low ? 1n << 20n : -(1n << 20n);
    const trampolineBase = this.freeSpace(base + (low ? DISTANCE : -DISTANCE), code.image.length * MAX_GROWTH, step);
    const [first, end] = [code.functions[0]?.[0] ?? 0, code.functions.at(-1)?.[1] ?? 0];
    const mirror = base + BigInt(first + MIRROR);
    const mirrored = !low && this.isFree(mirror, end - first);
    const options = {
      entries,
      watchedFrames,
      table: await this.table(),
      trampolinesAt: Number(trampolineBase - base),
      mirrored,
    };
    const key = toJson(options);
    const known = this.cache.get(module.path);
    const patch = known?.key === key ? known.patch : new ModulePatch(code, options);
    this.cache.set(module.path, { key, patch });
    if (patch.trampolines.code.length === 0) return patch;
    if (patch.mirror) await this.place(mirror, patch.mirror);
    await this.place(trampolineBase, patch.trampolines.code);
    await this.host.addTrampolines({ address: trampolineBase, size: patch.trampolines.code.length });
    this.write(base + BigInt(patch.start), patch.patched);
    return patch;
  }

  private isFree(address: bigint, size: number, mappings = mappingsOf(this.processId)): boolean {
    return !mappings.some((it) => overlaps(it, { address, size }));
  }

  private freeSpace(near: bigint, size: number, step: bigint): bigint {
    const mappings = mappingsOf(this.processId);
    let address = near;
    while (!this.isFree(address, size, mappings)) address += step;
    return address;
  }

  private async place(address: bigint, bytes: Buffer): Promise<void> {
    await this.map(address - (address % PAGE), bytes.length + Number(address % PAGE), READ_EXECUTE);
    this.write(address, bytes);
  }

  private async map(address: bigint, size: number, protection: bigint): Promise<void> {
    const noFile = BigInt.asUintN(64, -1n);
    const given = await this.host.systemCall(MMAP, [
      address,
      BigInt(size),
      protection,
      PRIVATE_ANONYMOUS_NOREPLACE,
      noFile,
      0n,
    ]);
    if (given !== address)
      throw new Error('The system gave the program no room for the code that watches without hardware.');
  }

  private read(address: bigint, size: number): Buffer {
    const bytes = Buffer.alloc(size);
    readSync(this.memory, bytes, 0, size, address);
    return bytes;
  }

  private write(address: bigint, bytes: Buffer): void {
    writeSync(this.memory, bytes, 0, bytes.length, Number(address));
  }
}
