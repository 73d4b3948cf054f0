import type { Move } from './basic-blocks';
import { RBP, RSP, type DecodedInstruction, type StoreOperand } from './x86-decode';

/**
 * The offset of the store lock in the table's page. The lock holds its owner's stack pointer, then the start and end of
 * the store.
 */
export const STORE_LOCK = 2048n;
/** A thread steals the lock after this many yields, in case a signal handler has interrupted its owner. */
const MAX_YIELDS = 1 << 20;
/** The bytes by which a trampoline has lowered rsp when it takes the lock, the red zone included. */
const STACK_USED = 208;

/** Machine code for one module's trampolines. Positions count from the module's first byte. */
export class Trampolines {
  /** Pairs of a position in the trampolines and that of the original instruction, in ascending order. */
  private readonly origins: [number, number][] = [];
  private readonly checkers = new Map<string, number>();
  private bytes = Buffer.alloc(1 << 16);
  private length = 0;
  private locker: number | undefined;

  /** `table` is the address of the watched ranges: pairs of start and end, up to one that ends at 0. */
  constructor(
    private readonly image: Buffer,
    private readonly start: number,
    private readonly table: bigint,
  ) {}

  get code(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  originOf(position: number): number | undefined {
    return position < this.here ? this.origins.findLast(([at]) => at <= position)?.[1] : undefined;
  }

  copyOf(position: number): number | undefined {
    return this.origins.find(([, origin]) => origin === position)?.[0];
  }

  /** Emits the trampoline of one block, and returns its position. */
  add({ block, tested }: Move): number {
    for (const { store } of tested) if (store) this.checkerFor(store);
    const entry = this.here;
    for (const instruction of block.instructions) {
      this.origins.push([this.here, instruction.start]);
      if (instruction.store && tested.has(instruction)) this.addTest(instruction, instruction.store);
      this.copy(instruction);
    }
    this.origins.push([this.here, block.end]);
    this.putRelative([0xe9], block.end);
    return entry;
  }

  private get here(): number {
    return this.start + this.length;
  }

  /**
   * Emits a call of the checker, then a copy of the store that traps afterwards. On a hit, the checker returns two
   * bytes later, which skips the jump over that copy.
   */
  private addTest(instruction: DecodedInstruction, store: StoreOperand): void {
    this.put([0x48, 0x8d, 0x64, 0x24, 0x80, 0x50]); // lea rsp,[rsp-128]; push rax
    this.loadAddress(instruction, store);
    // push rcx; mov rcx,fs:0; lea rax,[rax+rcx]; pop rcx
    if (store.threadLocal) this.put([0x51, 0x64, 0x48, 0x8b, 0x0c, 0x25, 0, 0, 0, 0, 0x48, 0x8d, 0x04, 0x08, 0x59]);
    this.putRelative([0xe8], this.checkerFor(store));
    this.put([0xeb, instruction.length + 10]); // jmp to the plain copy
    this.copy(instruction);
    this.put([0xcc, 0x0f, 0x1f, 0x80]); // int3; nop [rax+distance to the store]
    this.put32(instruction.start - (this.here - 3));
    this.put([0xeb, instruction.length]);
  }

  /** lea rax,[the store's operand] */
  private loadAddress(
    { relativeAt, target = 0 }: DecodedInstruction,
    { base, index = RSP, scale, displacement }: StoreOperand,
  ): void {
    if (relativeAt !== undefined) return this.putRelative([0x48, 0x8d, 0x05], target);
    const rex = 0x48 | ((index >> 3) << 1) | ((base ?? 0) >> 3);
    this.put([rex, 0x8d, base === undefined ? 0x04 : 0x84, (scale << 6) | ((index & 7) << 3) | ((base ?? RBP) & 7)]);
    this.put32(displacement + (base === RSP ? 136 : 0));
  }

  private copy({ start, length, flow, target = 0, condition = 0, relativeAt }: DecodedInstruction): void {
    if (flow === 'jump') return this.putRelative([0xe9], target);
    if (flow === 'branch') return this.putRelative([0x0f, 0x80 | condition], target);
    this.put(this.image.subarray(start, start + length));
    if (relativeAt !== undefined) this.bytes.writeInt32LE(target - this.here, this.length - length + relativeAt);
  }

  /**
   * Emits, once for each kind of store, the routine that compares the address in rax with the watched ranges. It
   * preserves all registers and flags, and pops what its caller pushed.
   */
  private checkerFor({ width, repeated }: StoreOperand): number {
    const key = `${width} ${repeated}`;
    const known = this.checkers.get(key);
    if (known !== undefined) return known;
    const locker = (this.locker ??= this.addLocker());
    const entry = this.here;
    this.put([0x51, 0x52, 0x56]); // push rcx; push rdx; push rsi
    // lea rdx,[rax+rcx*width] or [rax+width]
    this.put(repeated ? [0x48, 0x8d, 0x14, (Math.log2(width) << 6) | 0x08] : [0x48, 0x8d, 0x50, width]);
    this.put([0x48, 0x89, 0xc1, 0x9f, 0x0f, 0x90, 0xc0]); // mov rcx,rax; lahf; seto al
    this.loadRsi(this.table);
    this.put([0x48, 0x3b, 0x4e, 0x08, 0x73, 0x12]); // range: cmp rcx,[rsi+8]; jae next
    this.put([0x48, 0x3b, 0x16, 0x76, 0x0d]); // cmp rdx,[rsi]; jbe next
    this.putRelative([0xe8], locker);
    this.put([0x48, 0x83, 0x44, 0x24, 0x18, 0x02, 0xeb, 0x0b]); // add qword [rsp+24],2; jmp done
    this.put([0x48, 0x83, 0xc6, 0x10]); // next: add rsi,16
    this.put([0x48, 0x83, 0x7e, 0x08, 0x00, 0x75, 0xdd]); // cmp qword [rsi+8],0; jne range
    this.put([0x04, 0x7f, 0x9e, 0x5e, 0x5a, 0x59]); // done: add al,127; sahf; pop rsi; pop rdx; pop rcx
    this.put([0x48, 0x8b, 0x44, 0x24, 0x08, 0xc2, 0x88, 0x00]); // mov rax,[rsp+8]; ret 136
    this.checkers.set(key, entry);
    return entry;
  }

  /**
   * Emits the routine that takes the store lock, and records in it the store's range, rcx to rdx. The debugger releases
   * the lock at the trap.
   */
  private addLocker(): number {
    const entry = this.here;
    this.put([0x50, 0x51, 0x41, 0x53, 0x57]); // push rax; push rcx; push r11; push rdi
    this.loadRsi(this.table + STORE_LOCK);
    this.put([0xbf]); // mov edi,MAX_YIELDS
    this.put32(MAX_YIELDS);
    this.put([0x48, 0x8d, 0x8c, 0x24, STACK_USED, 0, 0, 0]); // retry: lea rcx,[the program's rsp]
    this.put([0xff, 0xcf, 0x74, 0x12]); // dec edi; jz take
    this.put([0x31, 0xc0, 0xf0, 0x48, 0x0f, 0xb1, 0x0e, 0x74, 0x09]); // xor eax,eax; lock cmpxchg [rsi],rcx; je take
    this.put([0xb8, 24, 0, 0, 0, 0x0f, 0x05, 0xeb, 0xe2]); // mov eax,sched_yield; syscall; jmp retry
    this.put([0x48, 0x89, 0x0e, 0x48, 0x8b, 0x4c, 0x24, 0x10]); // take: mov [rsi],rcx; mov rcx,[rsp+16]
    this.put([0x48, 0x89, 0x4e, 0x08, 0x48, 0x89, 0x56, 0x10]); // mov [rsi+8],rcx; mov [rsi+16],rdx
    this.put([0x5f, 0x41, 0x5b, 0x59, 0x58, 0xc3]); // pop rdi; pop r11; pop rcx; pop rax; ret
    return entry;
  }

  private loadRsi(value: bigint): void {
    const bytes = Buffer.from([0x48, 0xbe, 0, 0, 0, 0, 0, 0, 0, 0]);
    bytes.writeBigUInt64LE(value, 2);
    this.put(bytes);
  }

  /** Emits an opcode and the 32-bit displacement to `target`. */
  private putRelative(opcode: number[], target: number): void {
    this.put(opcode);
    this.put32(target - (this.here + 4));
  }

  private put(bytes: ArrayLike<number>): void {
    if (this.length + 64 > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  private put32(value: number): void {
    this.length = this.bytes.writeInt32LE(value | 0, this.length);
  }
}
