/** A loaded module's code. Positions count from the module's first byte. */
export interface ModuleCode {
  /** The segments that are not writable. */
  image: Buffer;
  /** The address that the module was linked for; 0 if it is position-independent. */
  origin: number;
  /** Each function's start and end. What lies between them may be data. */
  functions: [number, number][];
}

type Read = (offset: number, size: number) => Buffer;

const [PT_LOAD, PT_GNU_EH_FRAME, PF_W] = [1, 0x6474e550, 2];
/** The first four bytes of `.eh_frame_hdr`: the version and pointer encodings that linkers use. */
const EH_FRAME_HDR_START = 0x3b031b01;
/** Padding after the image, since the decoder reads ahead of the last instruction. */
const SLACK = 32;

/**
 * Whether an FDE is for a signal trampoline (augmentation `S`). Its range starts a byte early, inside another
 * instruction.
 */
function isSignalFrame(tables: Buffer, record: number): boolean {
  const augmentation = record + 4 - tables.readUInt32LE(record + 4) + 9;
  return tables.toString('latin1', augmentation, tables.indexOf(0, augmentation)).includes('S');
}

/** Finds the functions of a 64-bit ELF module in memory by its unwind table, which stripping leaves in. */
export function moduleCode(read: Read): ModuleCode | undefined {
  const header = read(0, 4096);
  if (header.toString('hex', 0, 5) !== '7f454c4602') return undefined;
  const segments = Array.from({ length: header.readUInt16LE(56) }, (_, index) => {
    const at = Number(header.readBigUInt64LE(32)) + index * header.readUInt16LE(54);
    const [address, size] = [16, 40].map((field) => Number(header.readBigUInt64LE(at + field))) as [number, number];
    return { type: header.readUInt32LE(at), flags: header.readUInt32LE(at + 4), address, size };
  });
  const loaded = segments.filter(({ type }) => type === PT_LOAD);
  const origin = loaded[0]?.address ?? 0;
  const index = segments.find(({ type }) => type === PT_GNU_EH_FRAME);
  const holder =
    index && loaded.find(({ address, size }) => index.address >= address && index.address < address + size);
  const code = loaded.filter(({ flags }) => !(flags & PF_W));
  if (!index || !holder || code.length === 0) return undefined;
  const tables = read(holder.address - origin, holder.size);
  const table = index.address - holder.address;
  if (tables.readUInt32LE(table) !== EH_FRAME_HDR_START) return undefined;
  const image = Buffer.alloc(Math.max(...code.map(({ address, size }) => address + size)) - origin + SLACK);
  for (const { address, size } of code) read(address - origin, size).copy(image, address - origin);
  const functions = Array.from({ length: tables.readUInt32LE(table + 8) }, (_, entry): [number, number] => {
    const start = index.address - origin + tables.readInt32LE(table + 12 + 8 * entry);
    const record = table + tables.readInt32LE(table + 16 + 8 * entry);
    // The FDE's length field is at this offset only if its start is encoded as a 4-byte pc-relative value.
    const usual = holder.address - origin + record + 8 + tables.readInt32LE(record + 8) === start;
    return [start, start + (usual && !isSignalFrame(tables, record) ? tables.readUInt32LE(record + 12) : 0)];
  });
  return { image, origin, functions: functions.filter(([start, end]) => start < end && end + SLACK <= image.length) };
}
