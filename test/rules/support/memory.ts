// The mock program's address space: globals, string literals, a heap that is laid out as glibc's, and a stack.
import { hexAddress, readUnsigned } from '../../../src/layout/bytes';
import type { Abi } from '../../../src/layout/abi';
import { contains, type HeapBlock, type Range } from '../../../src/snapshot/snapshot';

const REGION_SIZE = 0x10000;
const [GLOBALS, LITERALS, HEAP, STACK] = [0x600000n, 0x700000n, 0x800000n, 0x7fff0000n];
/** Room below the first object of a region, and above the outermost frame, for a write that leaves it. */
const MARGIN = 0x400n;
export const STACK_TOP = STACK + BigInt(REGION_SIZE) - MARGIN;

export function alignUp(address: bigint, align: number): bigint {
  return ((address + BigInt(align - 1)) / BigInt(align)) * BigInt(align);
}

/** Every byte starts as 0. */
export class Memory {
  private readonly regions = [GLOBALS, LITERALS, HEAP, STACK].map((address) => ({
    address,
    size: REGION_SIZE,
    bytes: new Uint8Array(REGION_SIZE),
  }));
  private blocks: HeapBlock[] = [];
  private readonly next = { global: GLOBALS + MARGIN, literal: LITERALS, heap: HEAP + MARGIN };

  constructor(private readonly abi: Abi) {}

  /** A copy of the readable start of a range. */
  read({ address, size }: Range): Uint8Array {
    const region = this.regions.find((it) => contains(it, address));
    const offset = Number(address - (region?.address ?? 0n));
    return region?.bytes.slice(offset, offset + size) ?? new Uint8Array();
  }

  readInteger(address: bigint, size: number): bigint {
    return readUnsigned(this.read({ address, size }), this.abi.byteOrder);
  }

  write(address: bigint, bytes: Uint8Array): void {
    const region = this.regions.find((it) => contains(it, address) && contains(it, address + BigInt(bytes.length)));
    if (!region) throw new Error(`The mock program has no memory at ${hexAddress(address)}. Is a pointer not set?`);
    region.bytes.set(bytes, Number(address - region.address));
  }

  writeInteger(address: bigint, size: number, value: bigint): void {
    const bytes = Uint8Array.from({ length: size }, (_, index) => Number((value >> BigInt(8 * index)) & 0xffn));
    this.write(address, this.abi.byteOrder === 'big' ? bytes.reverse() : bytes);
  }

  /** The next free place for a global or a string literal. */
  reserve(region: 'global' | 'literal', size: number, align = 1): bigint {
    const address = alignUp(this.next[region], align);
    this.next[region] = address + BigInt(size);
    return address;
  }

  /** Blocks follow each other, with one word between them that holds the size of the next. */
  malloc(requested: number): bigint {
    const word = this.abi.pointerSize;
    const chunk = Math.max(4 * word, Number(alignUp(BigInt(requested + word), 16)));
    const address = this.next.heap;
    this.next.heap += BigInt(chunk);
    this.writeInteger(address - BigInt(word), word, BigInt(chunk + 1));
    this.writeInteger(this.next.heap - BigInt(word), word, HEAP + BigInt(REGION_SIZE) - this.next.heap + 1n);
    this.blocks.push({ address, usable: chunk - word, requested });
    return address;
  }

  free(address: bigint): void {
    if (this.blockAround(address)?.address !== address) throw new Error(`No block starts at ${hexAddress(address)}.`);
    this.blocks = this.blocks.filter((it) => it.address !== address);
  }

  blockAround(address: bigint): HeapBlock | undefined {
    return this.blocks.find((it) => contains({ address: it.address, size: it.usable }, address));
  }
}
